"""From bytes to text, numbers and units."""

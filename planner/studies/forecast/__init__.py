"""The growth in a series, and when it fills each link."""

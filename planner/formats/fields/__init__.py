"""From the names and values that people type to the fields of a record."""

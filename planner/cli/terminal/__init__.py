"""What the user sees: tables, messages and progress."""

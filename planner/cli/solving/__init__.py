"""Commands that solve in this process and store nothing."""

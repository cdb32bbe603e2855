"""Commands that queue and schedule jobs, and query their results."""

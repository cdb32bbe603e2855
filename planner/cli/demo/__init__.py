"""`planner demo`."""

"""What the methods, and upgrades, have in common."""

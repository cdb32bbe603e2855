"""What the problems that configure routers have in common."""

"""What routers do: shortest paths by metric, and equal splitting at every hop."""

"""Segment routing: the fewest tunnels, by waypoints, that give the least congestion."""

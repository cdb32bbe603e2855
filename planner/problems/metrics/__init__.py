"""The IGP metrics that give the least congestion, with as few changes as that needs."""

"""At most k paths for each demand, with free or equal shares, or in containers."""

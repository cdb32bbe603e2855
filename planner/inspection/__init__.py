"""What a network's shape says by itself, with no traffic."""

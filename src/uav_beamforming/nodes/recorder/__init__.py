"""Recording topics to a file."""

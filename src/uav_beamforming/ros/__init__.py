"""Messages, topics and parameters."""

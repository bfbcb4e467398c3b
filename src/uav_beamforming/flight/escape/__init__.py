"""The setpoints for when the no-fly proof has broken down: too fast to stop, or carried off by the wind."""

"""The simulated world, and the loop that flies a scenario offline."""

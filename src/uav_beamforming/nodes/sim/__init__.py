"""The simulated vehicle and receivers."""

"""Where to circle and how to get there. Nothing here is trusted for safety."""

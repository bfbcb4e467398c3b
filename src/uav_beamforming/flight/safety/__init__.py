"""The no-fly guarantee. It imports nothing else of `flight`, so it trusts no planner or optimiser."""

"""The ways by which the weights reach a radio."""

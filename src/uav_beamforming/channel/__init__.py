"""The antenna array, and how its signal reaches a user."""

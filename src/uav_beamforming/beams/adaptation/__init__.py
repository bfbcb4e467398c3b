"""Closing the loop: the users' SINR reports decide which proven promises are made, and at what rate."""

"""Least-power beams for one group of users."""

"""Pictures and pages of a flight."""

"""The SINR guarantee. It imports nothing else of `beams`, so it trusts no solver or scheduler."""

"""Who is served in each slot."""

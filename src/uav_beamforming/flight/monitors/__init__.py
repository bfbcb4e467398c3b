"""One monitor for each assumption that the guarantees rest on. docs/safety.md lists them, with their responses."""

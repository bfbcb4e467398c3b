"""No-fly zones and fences: their geometry, and one reader per file format."""

"""The page, style and scripts of the report."""

"""Parameters to `Settings`, and whether two of those agree."""

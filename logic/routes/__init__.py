"""The control table, derived from the geometry."""

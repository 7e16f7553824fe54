"""The logic printed for a controller, from the same tables and guards that the scan runs."""

"""The I/O interface, its drivers and the simulated layout."""

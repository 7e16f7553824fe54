"""The I/O interface, its drivers and the simulated layout.

It may import `timing` and `logic`, and decides nothing about safety.
"""

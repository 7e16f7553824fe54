"""The logic printed for a controller, from the same tables and guards that the scan runs.

It may import `interlocking` and what lies below that.
"""

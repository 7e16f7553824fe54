"""Testing a controller through its wires alone. docs/testing.md describes it.

It may import `studies` and what lies below that.
"""

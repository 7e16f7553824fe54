"""Testing a controller through its wires alone. docs/testing.md describes it."""

"""Proof of the safety properties, on the very rungs that run."""

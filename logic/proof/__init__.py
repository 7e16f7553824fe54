"""Proof of the safety rules, on the very rungs that run.

It may import every other room of `logic`.
"""

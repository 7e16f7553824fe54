"""Headways, from blocking times and from the formulas.

It may import `intervals` and what lies below that.
"""

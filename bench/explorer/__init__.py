"""The random search for a violation. docs/explore.md describes it.

It may import `studies` and what lies below that.
"""

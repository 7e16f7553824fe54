"""The scenario file, and playing it on a stage.

It may import `stages` and what lies below that.
"""

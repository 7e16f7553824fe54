"""Operating intervals and their parts. A new kind of interval goes here.

It may import `records` and `motion`.
"""

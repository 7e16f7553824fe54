"""The layout file, and the track geometry that is built from it.

It may import `czech` and `files`.
"""

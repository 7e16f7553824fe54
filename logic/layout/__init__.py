"""The layout file, the track geometry that is built from it, and the traffic that it carries.

It may import `czech` and `files`.
"""

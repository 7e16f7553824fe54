"""The control table, derived from the geometry or read from a user's sheet.

It may import `layout` and what lies below that.
"""

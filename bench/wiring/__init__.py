"""Work on a real layout's wires: listing, checking, watching, and standing in for the field.

It may import `studies` and what lies below that.
"""

"""The signalling logic of a layout, with its safety rules, proof and export.

It reads no clock, port or socket, and imports none of the other three folders.
"""

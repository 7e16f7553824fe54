"""Programs that put the exported C on a bus. `hradlo export --host` copies them.

They are data, and import nothing.
"""

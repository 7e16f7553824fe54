"""Reading what users save, and writing sheets: encodings, TOML, CSV, workbooks and their cells.

It may import only `errors`.
"""

"""The live signalling panel in a browser. docs/panel.md describes it.

It may import `studies` and what lies below that.
"""

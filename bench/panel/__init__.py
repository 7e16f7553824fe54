"""The live signalling panel in a browser. docs/panel.md describes it."""

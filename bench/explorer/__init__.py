"""The random search for a violation. docs/explore.md describes it."""

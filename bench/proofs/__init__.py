"""A proof against the clock, and what it hands in: the safety report and its counterexamples.

It may import `templates` and `output_files`.
"""

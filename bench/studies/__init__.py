"""Runs that answer a planner's question: trials of trains and of equipment, and the demo.

It may import `scenarios`, `report` and what lies below them.
"""

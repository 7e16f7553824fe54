"""Timetables, mixes of trains and capacity, set against an analysis.

It may import every other room of `timing`.
"""

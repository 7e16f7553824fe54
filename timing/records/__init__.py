"""The record of a run, logs that become one, and the journeys that are read from it.

It may import `motion`.
"""

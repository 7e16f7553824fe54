"""Benchmarks. Each runs as `python -m hradlo.bench.benchmarks.NAME`.

They may import every room, and nothing imports them.
"""

"""Benchmarks. Each runs as `python -m hradlo.bench.benchmarks.NAME`."""

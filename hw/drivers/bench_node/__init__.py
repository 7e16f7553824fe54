"""The bench node: an Arduino that stamps edges and counts axles. See docs/bench-node.md.

It may import the loose modules of `drivers`, and no other driver.
"""

from importlib.resources import files

from hradlo.hw.drivers.bench_node.driver import BenchNode

__all__ = ["BenchNode", "sketch_text"]


def sketch_text() -> str:
    return files(__name__).joinpath("bench_node.ino").read_text("utf-8")

"""The I/O map, which ties a layout's wires to the addresses of devices.

It may import `device`, and finds drivers only by their entry points.
"""

from hradlo.hw.iomap.codec import Codec
from hradlo.hw.iomap.initial import initial_map
from hradlo.hw.iomap.schema import IoMap, load_io_map, parse_io_map

__all__ = ["Codec", "IoMap", "initial_map", "load_io_map", "parse_io_map"]

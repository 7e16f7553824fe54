"""A long track diagram is cut into strips, as a paper plan is, so that its names stay legible."""

import math
import re
from typing import NamedTuple

from hradlo.bench.diagram import track_diagram
from hradlo.logic.layout.model import Layout

_WIDEST_PX = 1300
_OVERLAP_PX = 120


class Folded(NamedTuple):
    svg: str
    width: float
    height: float
    starts: list[float]
    """The left edge of each strip."""


def fold_diagram(layout: Layout) -> Folded:
    svg = track_diagram(layout)
    size = re.search(r'viewBox="0 0 (\S+) ([^"]+)"', svg)
    assert size is not None
    length, height = map(float, size.groups())
    count = max(math.ceil((length - _OVERLAP_PX) / (_WIDEST_PX - _OVERLAP_PX)), 1)
    step = math.ceil((length - _OVERLAP_PX) / count)
    return Folded(svg, step + _OVERLAP_PX, height, [n * step for n in range(count)])

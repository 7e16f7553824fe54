"""From columns to x, leaving room for everything that is drawn.

The picture is divided into horizontal lanes: one along each level, where the rails are, and one
between each two levels. What claims the same lane is kept apart, so nothing can collide.
"""

from collections import defaultdict
from itertools import pairwise

from hradlo.bench.diagram.strands import Column

LEVEL_PX = 32
"""Half the distance between two tracks."""
RAIL_PX = 6.5
"""A rail's lane reaches this far to each side."""
CLEAR_PX = 6


def rail_lane(level: int) -> int:
    return 2 * level


def lanes_between(level: int, other: int) -> range:
    return range(rail_lane(min(level, other)) + 1, rail_lane(max(level, other)))


class Spacing:
    def __init__(self) -> None:
        self._claims: defaultdict[int, dict[Column, tuple[float, float]]] = defaultdict(dict)
        self._gaps: list[tuple[Column, Column, float, float]] = []

    def claim(self, lane: int, column: Column, west_px: float = 0, east_px: float = 0) -> None:
        """Keep the lane free this far to each side of the column."""
        west, east = self._claims[lane].get(column, (0, 0))
        self._claims[lane][column] = max(west, west_px), max(east, east_px)

    def apart(self, west: Column, east: Column, least_px: float, elastic_px: float = 0) -> None:
        """Keep two columns apart. `elastic_px` is added, and grows if there is width to spare."""
        self._gaps.append((west, east, least_px, elastic_px))

    def solve(self, width_px: float) -> dict[Column, float]:
        """Each column's x, stretched to fill the width if the layout is shorter than that."""
        gaps = list(self._gaps)
        columns = {column for gap in gaps for column in gap[:2]}
        for claims in self._claims.values():
            columns.update(claims)
            gaps += [
                (west, east, claims[west][1] + CLEAR_PX + claims[east][0], 0)
                for west, east in pairwise(sorted(claims))
            ]
        order = sorted(columns)
        index = {column: number for number, column in enumerate(order)}
        last = len(order) - 1
        eastward = [(index[a], index[b], least, elastic) for a, b, least, elastic in gaps]
        forward = sorted((b, a, least, elastic) for a, b, least, elastic in eastward)
        backward = sorted((last - a, last - b, least, elastic) for a, b, least, elastic in eastward)
        for stretch in (4, 3.5, 3, 2.5, 2, 1.75, 1.5, 1.25, 1):
            from_west = _pack(forward, len(order), stretch)
            if from_west[-1] <= width_px:
                break
        from_east = _pack(backward, len(order), stretch)
        # Packed to either side the gaps hold, so they hold halfway too, and that is symmetrical.
        x = [(from_west[n] + from_west[-1] - from_east[last - n]) / 2 for n in range(len(order))]
        # A bend goes back as near to its junction as it may, so that all legs slant alike.
        near: defaultdict[int, list[float]] = defaultdict(list)
        for a, b, least, elastic in eastward:
            if order[b].bend > 0:
                near[b].append(x[a] + least + elastic * stretch)
            if order[a].bend < 0:
                near[a].append(x[b] - least - elastic * stretch)
        for number, limits in near.items():
            x[number] = max(limits) if order[number].bend > 0 else min(limits)
        return dict(zip(order, x, strict=True))


def _pack(gaps: list[tuple[int, int, float, float]], size: int, stretch: float) -> list[float]:
    """The least positions that keep the order and each (later, earlier, least, elastic) gap."""
    at = [0.0]
    for later, earlier, least, elastic in gaps:
        at += [at[-1]] * (later + 1 - len(at))
        at[later] = max(at[later], at[earlier] + least + elastic * stretch)
    return at + [at[-1]] * (size - len(at))

"""Symbols that know their place in the order of things, but not yet their x."""

import math
from typing import NamedTuple

from hradlo.bench.diagram.graph import Vertex
from hradlo.bench.diagram.shapes import Box, Figure, Label
from hradlo.bench.diagram.spacing import LEVEL_PX, RAIL_PX, Spacing, rail_lane
from hradlo.bench.diagram.strands import Column

PLATFORM_TURN, NUMBER_TURN, ROAD_TURN, SPARE_TURN = 2, 3, 4, 5
"""Turns -1 and 1 are the consent arrows on each side of a signal."""
AIR_PX = {"signal": 7, "mark": 7, "track": 10}
"""Left free on each side, so that a name is not read as its neighbour's."""


class Mark(NamedTuple):
    figure: Figure
    column: Column
    level: int
    vertex: Vertex | None = None

    @property
    def is_road(self) -> bool:
        """Only a road lies across the track. All else stands beside it, or at its end."""
        return self.figure.kind == "road"

    @property
    def lanes(self) -> range:
        box, own = self.figure.box, rail_lane(self.level)
        if self.is_road:
            return range(own - 1, rail_lane(self.level + math.floor(box.bottom / LEVEL_PX)) + 2)
        lane = own + (box.bottom > RAIL_PX) - (box.top < -RAIL_PX)
        return range(lane, lane + 1)

    def claim(self, spacing: Spacing) -> None:
        box, air = self.figure.box, AIR_PX.get(self.figure.kind, 0)
        for lane in self.lanes:
            spacing.claim(lane, self.column, air - box.left, air + box.right)
        if self.figure.kind in ("signal", "mark", "stop"):
            # These must have their own track beside them, not the space past its bend.
            own = Box.around(s.box for s in self.figure.shapes if not isinstance(s, Label))
            spacing.claim(rail_lane(self.level), self.column, -own.left, own.right)

"""Whether a train gets over the end of a leg, or comes to grief there."""

from typing import NamedTuple

from hradlo.hw.sim.points import Points
from hradlo.logic.layout.model import Leg

_SPEED_MARGIN_KMH = 1.0


class Accident(NamedTuple):
    rule: str
    text: str
    """What the train did."""


def beyond(leg: Leg, speed_kmh: float, points: Points) -> Leg | Accident:
    node, passage = leg.node, points.passage(leg)
    if passage and passage.speed_kmh and speed_kmh > passage.speed_kmh + _SPEED_MARGIN_KMH:
        return Accident("derailment", f"took point {node.points[0]} at {speed_kmh:.0f} km/h")
    if passage:
        return passage.to
    if not node.points:
        return Accident("collision", f"hit the buffer stop at {node.place}")
    if len(node.legs) > 2 and all(points.position[point] for point in node.points):
        return Accident("run-through", f"ran through point {node.points[0]}, set against it")
    return Accident("derailment", f"derailed at point {node.points[0]}")

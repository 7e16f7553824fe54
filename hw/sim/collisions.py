"""Trains that touch. The moment is solved from their motion, not found by stepping."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, Protocol

from hradlo.hw.sim.train_driver import Span
from hradlo.hw.sim.world import World
from hradlo.logic.layout.model import Edge, Leg, Node
from hradlo.logic.layout.schema import TrainType
from hradlo.timing.motion.speed_profile import Profile

Status = Literal[
    "waiting", "running", "standing", "arrived", "left", "wrecked", "stranded", "joined"
]
_TOUCH_M = 0.01
"""The parts of a train that has been split touch, to within this."""


class Vehicle(Protocol):
    """What can collide."""

    name: str
    status: Status
    profile: Profile

    @property
    def kind(self) -> TrainType: ...

    @property
    def front_m(self) -> float: ...

    @property
    def spans(self) -> Sequence[Span]:
        """The track that it covers, from the tail to the front."""

    def note(self, what: str, at: str = "", detail: str = "") -> None: ...

    def wreck(self, rule: str, text: str) -> None: ...

    def halt(self, status: Status) -> None: ...


class Collisions:
    def __init__(self, world: World) -> None:
        self._world = world
        self.on_edge: dict[Edge, list[Vehicle]] = defaultdict(list)
        self.on_node: dict[Node, Vehicle] = {}

    def enter(self, train: Vehicle, leg: Leg) -> None:
        if leg is not train.spans[0].leg:
            other = self.on_node.setdefault(leg.back.node, train)
            if other is not train:
                self._crash(train, other, leg.edge)
        for edge in leg.edge.fouls:
            for other in self.on_edge[edge]:
                if other is not train:
                    self._crash(train, other, leg.edge)
        self.on_edge[leg.edge].append(train)
        self._check(train, leg.edge)

    def leave(self, train: Vehicle, leg: Leg) -> None:
        self.on_edge[leg.edge].remove(train)
        if self.on_node.get(leg.node) is train:
            del self.on_node[leg.node]

    def obstacle(self, train: Vehicle, spans: list[Span]) -> tuple[float, str | None]:
        """How far a driver on sight may go, and who is there. A train that moves shares the gap."""
        front_m, now_s = train.front_m, self._world.now_s
        for leg, end_m in spans:
            edge, found = leg.edge, []
            for other in self.on_edge[edge]:
                low_m = extent(other, edge, now_s)[0]
                near_m = low_m if leg.up else edge.length_m - low_m - other.kind.length_m
                found.append((end_m - edge.length_m + max(near_m, 0), other))
            found += [
                (end_m - edge.length_m, other) for e in edge.fouls for other in self.on_edge[e]
            ]
            if leg.node in self.on_node:
                found.append((end_m, self.on_node[leg.node]))
            ahead = [
                (front_m + (at_m - front_m) / (2 if other.status == "running" else 1), other.name)
                for at_m, other in found
                if other is not train and at_m >= front_m - _TOUCH_M
            ]
            if ahead:
                return min(ahead)
        return math.inf, None

    def recheck(self, train: Vehicle) -> None:
        """The train's motion has changed."""
        for span in train.spans:
            self._check(train, span.leg.edge)

    def _check(self, train: Vehicle, edge: Edge) -> None:
        for other in self.on_edge[edge]:
            if other is not train and "running" in (train.status, other.status):
                self._watch(train, other, edge)

    def _watch(self, one: Vehicle, other: Vehicle, edge: Edge) -> None:
        profiles = one.profile, other.profile

        def touch() -> None:
            unchanged = profiles == (one.profile, other.profile)
            if unchanged and one in self.on_edge[edge] and other in self.on_edge[edge]:
                self._crash(one, other, edge)

        time_s = _contact_s(one, other, edge, self._world.now_s)
        if time_s < math.inf:
            self._world.at(time_s, touch)

    def _crash(self, one: Vehicle, other: Vehicle, edge: Edge) -> None:
        one.wreck("collision", f"trains {one.name} and {other.name} collided in {edge.section}")
        other.halt("wrecked")


def extent(train: Vehicle, edge: Edge, time_s: float) -> tuple[float, float, float]:
    """The place of the train's low end along the edge, with its speed and acceleration."""
    leg, end_m = next(span for span in train.spans if span.leg.edge is edge)
    _, front_m, speed, accel = train.profile.at(time_s)
    if leg.up:
        return edge.length_m - (end_m - front_m) - train.kind.length_m, speed, accel
    return end_m - front_m, -speed, -accel


def _contact_s(one: Vehicle, other: Vehicle, edge: Edge, now_s: float) -> float:
    low, high = sorted((one, other), key=lambda t: extent(t, edge, now_s)[0] + t.kind.length_m / 2)
    changes = {
        p.start_s for train in (low, high) for p in train.profile.phases if p.start_s > now_s
    }
    for from_s, to_s in pairwise([now_s, *sorted(changes), math.inf]):
        below, above = extent(low, edge, from_s), extent(high, edge, from_s)
        gap = above[0] - below[0] - low.kind.length_m
        closing, accel = below[1] - above[1], below[2] - above[2]
        if gap <= -_TOUCH_M or (gap <= 0 and (closing, accel) > (0, 0)):
            return from_s
        gap = max(gap, 0)
        root = closing * closing + 2 * accel * gap
        if root >= 0 and closing + math.sqrt(root) > 0:
            time_s = from_s + 2 * gap / (closing + math.sqrt(root))
            if time_s <= to_s:
                return time_s
    return math.inf

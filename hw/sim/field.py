"""The simulated layout as a whole: a driver like any other, on virtual time."""

from collections import defaultdict, deque
from collections.abc import Mapping
from typing import cast

from hradlo.hw.sim import coupling
from hradlo.hw.sim.barriers import Barriers
from hradlo.hw.sim.calls import Calls
from hradlo.hw.sim.collisions import Collisions
from hradlo.hw.sim.detectors import Detectors
from hradlo.hw.sim.equipment import Equipment
from hradlo.hw.sim.keys import Keys
from hradlo.hw.sim.points import Points
from hradlo.hw.sim.signals import Signals
from hradlo.hw.sim.train import Train
from hradlo.hw.sim.world import World
from hradlo.logic import wires
from hradlo.logic.errors import InputError
from hradlo.logic.layout.berths import same_track
from hradlo.logic.layout.model import Layout, Leg, Position, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.timing.motion.running_times import SHORT_M


class Field:
    def __init__(self, layout: Layout, equipment: Equipment | None = None) -> None:
        self.world = World(layout, equipment or Equipment())
        self.detectors = Detectors(self.world)
        self.points = Points(self.world, self._point_moved)
        self.signals = Signals(self.world, self._signal_changed)
        self.barriers = Barriers(self.world)
        self.keys = Keys(self.world, self.points)
        self.collisions = Collisions(self.world)
        self.trains: dict[str, Train] = {}
        """Those on the layout or waiting to come in."""
        self.parts: dict[str, Train] = {}
        """Each that has been split from another."""
        self._waiting: dict[str, deque[Train]] = defaultdict(deque)
        for end in layout.consent_ends:
            self.world.set(wires.sending(end), 1)
            self.world.set(wires.receiving(end), 1)

    def read(self) -> Mapping[str, int]:
        changed, self.world.changed = self.world.changed, {}
        return changed

    def write(self, outputs: Mapping[str, int]) -> None:
        lamps: dict[str, dict[str, int]] = defaultdict(dict)
        for wire, value in outputs.items():
            kind, element, part = wires.split(wire)
            if kind == "signal":
                lamps[element][part] = value
            elif kind == "point":
                self.points.drive(element, cast(Position, part.removeprefix("drive_")), bool(value))
            elif kind == "crossing" and part == "raise":
                self.barriers.drive(element, up=bool(value))
            elif kind == "key":
                self.keys.released[element] = bool(value)
            elif kind == "entry" and value and self._waiting[element]:
                train = self._waiting[element].popleft()
                self.world.set(wires.offered(element), int(bool(self._waiting[element])))
                train.run_in(self.world.layout.entries[element].leg)
        for signal, fed in lamps.items():
            self.signals.feed(signal, fed)

    def close(self) -> None:
        """There is no connection to let go of."""

    def add(self, name: str, type_name: str, calls: Calls) -> Train:
        train = self.trains[name] = Train(self, name, type_name, calls)
        return train

    def offer(self, train: Train, entry: str) -> None:
        """The neighbour sends the train as soon as it is accepted."""
        self._waiting[entry].append(train)
        self.world.set(wires.offered(entry), 1)

    def berth(self, name: str, kind: TrainType, signal: Signal) -> list[Leg]:
        """The track on which a train would stand before the signal."""
        legs, length_m = [signal.leg], kind.length_m
        while sum(leg.edge.length_m for leg in legs) < length_m + SHORT_M:
            behind = self.points.passage(legs[0].back)
            if behind is None or not same_track(self.world.layout, legs[0], behind.to):
                raise InputError(
                    f"train {name}",
                    f"it is too long for the track before signal {signal.id}",
                    "Start it elsewhere.",
                )
            legs.insert(0, behind.to.back)
        if any(self.detectors.trains_in[leg.edge.section] for leg in legs):
            raise InputError(
                f"train {name}",
                f"another train stands on the track before signal {signal.id}",
                "Start it elsewhere.",
            )
        return legs

    def split(self, name: str, part: str, kind: TrainType, leading: bool) -> Train | None:
        """Make a train of its front or its rear. None if it is too short for that."""
        train = self.trains[name]
        if not (rest := coupling.rest_of(train.kind, kind)):
            return None
        new = self.parts[part] = self.add(part, train.type_name, Calls.at(()))
        new.note("appears", train.spans[-1].leg.edge.section, "part of a train")
        coupling.split(train, new, (rest, kind), leading)
        return new

    def couple(self, name: str, other: str) -> bool:
        if joined := coupling.join(self.trains[name], self.trains[other]):
            self.trains[other].plan()
            self.remove(name)
        return joined

    def remove(self, name: str) -> None:
        del self.trains[name]
        self.stir()

    @property
    def moving(self) -> bool:
        return any(train.status == "running" for train in self.trains.values())

    def stir(self) -> None:
        """Something has moved that a driver on sight may be waiting for."""
        for train in self.trains.values():
            if train.driver.careful and train.status == "standing":
                train.plan()

    def _signal_changed(self, signal: str) -> None:
        for train in self.trains.values():
            if train.watching == signal:
                train.see()

    def _point_moved(self, point: str) -> None:
        for node in self.world.layout.points[point].nodes:
            if train := self.collisions.on_node.get(node):
                train.wreck("derailment", f"point {point} moved under train {train.name}")
        self.stir()

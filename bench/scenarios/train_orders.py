"""A scenario's trains, as orders that fit the layout and each other."""

from collections.abc import Iterator
from functools import partial, reduce

from hradlo.bench.dispatching.orders import Order, order_train
from hradlo.bench.dispatching.portions import joining, running_round, splitting
from hradlo.bench.scenarios.schema import Scenario, TrainSpec
from hradlo.hw.sim.coupling import coupled
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.names import resolve
from hradlo.logic.layout.schema import TrainType


def orders_of(layout: Layout, scenario: Scenario) -> list[tuple[float, Order]]:
    """Each with the time at which it is due."""
    return _Orders(layout, scenario).all()


def _named(scenario: Scenario) -> Iterator[tuple[str, TrainSpec, float]]:
    total = 0
    for spec in scenario.trains:
        for number in range(spec.count):
            total += 1
            name = f"{spec.name} {number + 1}" if spec.name and spec.count > 1 else spec.name
            yield name or f"{spec.type} {total}", spec, spec.at + number * spec.every


class _Orders:
    def __init__(self, layout: Layout, scenario: Scenario) -> None:
        self._layout, self._specs, self._due_s = layout, dict[str, TrainSpec](), dict[str, float]()
        for name, spec, due_s in _named(scenario):
            if name in self._specs:
                raise InputError(f"train {name}", "two trains have that name", "Rename one.")
            self._specs[name], self._due_s[name] = spec, due_s
        partnered = (name for name, spec in self._specs.items() if spec.joins or spec.splits_from)
        self._hosts = {name: self._host(name) for name in partnered}
        self._orders: dict[str, Order] = {}
        self._alike: dict[int, Order] = {}

    def _host(self, name: str) -> str:
        spec, place = self._specs[name], f"train {name}"
        host = resolve(spec.joins or spec.splits_from or "", self._specs, "train", place)
        theirs = self._specs[host]
        if theirs.joins or theirs.splits_from or (spec.joins and spec.splits_from):
            problem = "a train that joins or is split off can have no portions of its own"
            raise InputError(place, problem, "Name the train that runs through.")
        if not (spec.auto and theirs.auto):
            cure = "Leave out auto = false, or use the commands 'join train' and 'split train'."
            raise InputError(place, f"it and {host} must both be routed automatically", cure)
        return host

    def all(self) -> list[tuple[float, Order]]:
        for name in (name for name in self._specs if name not in self._hosts):
            self._orders[name] = self._own(name)
        for name, host in self._hosts.items():
            spec, layout, theirs = self._specs[name], self._layout, self._orders[host]
            if spec.joins:
                pair = joining(layout, self._order(name), theirs)
            else:
                station = resolve(spec.start, layout.spec.stations, "station", f"train {name}")
                pair = splitting(layout, theirs, station, name, partial(self._order, name))
            self._orders[name], self._orders[host] = pair
        return [(self._due_s[name], self._orders[name]) for name in self._specs]

    def _own(self, name: str) -> Order:
        guests = [guest for guest, host in self._hosts.items() if host == name]
        if not guests:
            key = id(self._specs[name])
            self._alike[key] = self._alike.get(key) or self._order(name)
            return self._alike[key]._replace(name=name)
        brought = [guest for guest in guests if self._specs[guest].splits_from]
        order = self._order(name, longest=self._made_of([name, *guests]))
        return order._replace(made_of=self._made_of([name, *brought]))

    def _made_of(self, names: list[str]) -> TrainType:
        known = self._layout.trains
        types = (resolve(self._specs[n].type, known, "train type", f"train {n}") for n in names)
        return reduce(coupled, map(known.__getitem__, types))

    def _order(
        self, name: str, start: Signal | None = None, longest: TrainType | None = None
    ) -> Order:
        spec = self._specs[name]
        order = order_train(
            self._layout,
            name,
            spec.type,
            start.id if start else spec.start,
            spec.to,
            spec.via,
            spec.stops,
            spec.auto,
            spec.laps,
            spec.turns,
            longest,
        )
        if spec.runs_round and not spec.auto:
            cure = "Leave out auto = false, or use the command 'uncouple train'."
            raise InputError(f"train {name}", "it can run round only if routed automatically", cure)
        return running_round(self._layout, order) if spec.runs_round else order

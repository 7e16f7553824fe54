"""Seeded random runs under the monitor: with trains, and with wires disturbed by hand."""

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from hradlo.bench.acceptance.blind_spots import unseen
from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.bench.acceptance.verdicts import RESTRICTIVE, Failure
from hradlo.bench.dispatching.orders import Order, through_runs
from hradlo.bench.stages.commands import Fault
from hradlo.hw.sim.failures import FAILURES
from hradlo.hw.sim.train import Train
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.interlocking import Interlocking

_STEPS = 60
_PATIENCE_S = 600.0
_LEFT_OUT = ("loss of shunt", "contact bounce", "miscount", "broken rail", "false occupation")
"""A run with trains has no defence against the first, and occupying by hand covers the rest."""


def random_cases(logic: Interlocking, runs: int, seed: int) -> Iterator[Case]:
    paths = through_runs(logic.layout)
    for number in range(seed, seed + runs):
        if paths and logic.layout.trains:
            yield Case(f"random trains: seed {number}", partial(_trains, paths, number))
    for number in range(seed, seed + runs):
        yield Case(f"random disturbances: seed {number}", partial(_disturbances, number))


def _trains(paths: list[Order], seed: int, checks: Checks) -> None:
    """A train and then another behind it, while a careless operator throws points at random."""
    stand, dice = checks.stand, Random(seed)
    path = paths[seed % len(paths)]
    comes_back = path.ways[-1].legs[-1].back is checks.layout.entries[path.start.id].leg
    orders = [
        path._replace(name=f"train {number}", type=dice.choice(list(checks.layout.trains)))
        for number in (1, 2)[: 1 if comes_back else 2]
    ]
    for order in orders:
        stand.dispatch(order)
    moved_s = stand.time_s
    while trains := [train for train in stand.field.trains.values() if not train.done]:
        for train in trains:
            _route_ahead(checks, train, path)
        if points := list(checks.layout.points):
            checks.attempt(
                [Command(dice.choice(["normal", "reverse"]), "point", dice.choice(points))]
            )
        stand.wait(dice.uniform(5, 15))
        moved_s = stand.time_s if stand.field.moving else moved_s
        if stand.time_s > moved_s + _PATIENCE_S:
            signal = trains[0].next_signal
            where = f"stands before {signal.id}" if signal else "does not come in"
            raise Failure(RESTRICTIVE, "each train to get through", f"{trains[0].name} {where}")


def _route_ahead(checks: Checks, train: Train, path: Order) -> None:
    signal = train.next_signal
    starts = [way.start for way in path.ways]
    at = starts.index(signal) if signal in starts else len(starts)
    for way in path.ways[at : at + 1]:
        end = checks.layout.line_end_along(way.legs)
        if end and not checks.holds_consent(end):
            checks.turn_consent(end)
        wishes = [Command("report", "block", block.id) for block in (end.blocks if end else ())]
        wishes += [Command(verb, "offer", end.id) for verb in ("make", "accept") if end]
        wishes += [Command("clear", "signal", way.start.id)]
        routes = (r for r in checks.routes.values() if r.kind == "train" and r.way.start is signal)
        wishes += [Command("set", "route", r.name) for r in routes if r.way.legs == way.legs]
        if not checks.lets_pass(way.start.id):
            checks.attempt(wishes)


class _Mischief:
    """Each act is likeliest near one route, since faults need several things at one place."""

    def __init__(self, checks: Checks, dice: Random) -> None:
        self._checks, self._stand, self._dice = checks, checks.stand, dice
        layout, routes = checks.layout, list(checks.routes.values())
        self._route = dice.choice(routes)
        self._routes = [self._route, *(checks.routes[name] for name in self._route.conflicts)]
        self._routes += [
            r for r in routes if self._route.end == r.start or r.end == self._route.start
        ]
        line = [s for r in self._routes if r.line_end for s in r.line_end.line.sections]
        near = [s for r in self._routes for s in (r.way.start.leg.edge.section, *r.must_be_clear)]
        self._sections = [*near, *line]
        station = f"{self._route.way.start.station}/"
        self._commands = [
            command
            for command in self._stand.logic.program.commands
            if command.kind not in ("route", "logic")
            and (command.kind != "point" or command.element.startswith(station))
        ]
        self._faults = [
            [Fault(name, element) for element in failure.elements(layout)]
            for name, failure in FAILURES.items()
            if name not in _LEFT_OUT and list(failure.elements(layout))
        ]
        self._undo: list[Callable[[], None]] = []
        self._front = 0

    def act(self) -> None:
        acts = [self._set, self._take_back, self._other, self._toggle, self._advance]
        acts += [self._fail, self._mend, self._offer, self._idle]
        self._dice.choices(acts, [5, 2, 4, 3, 2, 1, 1.5, 0.5, 2])[0]()

    def _some_route(self) -> str:
        return (self._route if self._dice.random() < 0.4 else self._dice.choice(self._routes)).name

    def _set(self) -> None:
        verb = self._dice.choices(["set", "call-on", "stack"], [6, 2, 1])[0]
        self._checks.attempt([Command(verb, "route", self._some_route())])

    def _take_back(self) -> None:
        verb = self._dice.choices(["cancel", "release"], [3, 1])[0]
        self._checks.attempt([Command(verb, "route", self._some_route())])

    def _other(self) -> None:
        """A section is reset only while it is empty, as the operator must make sure."""
        for command in self._dice.sample(self._commands, min(len(self._commands), 2)):
            if command.kind != "section" or command.element not in self._stand.occupied:
                self._checks.attempt([command])

    def _toggle(self) -> None:
        occupied = self._stand.occupied
        section = self._dice.choice(
            occupied if occupied and self._dice.random() < 0.6 else self._sections
        )
        self._stand.occupy(section, section not in occupied)

    def _advance(self) -> None:
        """Move something along the route, by one boundary."""
        path = [self._route.way.start.leg.edge.section, *self._route.sections]
        at, behind = divmod(self._front, 2)
        self._front = (self._front + 1) % (2 * len(path))
        self._stand.vacate(path[at - 1]) if behind else self._stand.occupy(path[at])

    def _fail(self) -> None:
        fault = self._dice.choice(self._dice.choice(self._faults))
        if unseen(fault, self._stand.layout, self._stand.controller.assumed):
            return
        self._stand.switch(fault, True)
        self._undo.append(partial(self._stand.switch, fault, False))

    def _mend(self) -> None:
        if self._undo:
            self._undo.pop(0)()

    def _offer(self) -> None:
        entries = list(self._checks.layout.entries)
        for entry in self._dice.sample(entries, min(len(entries), 1)):
            offered = wires.offered(entry)
            self._stand.force(offered, None if self._stand.values[offered] else 1)

    def _idle(self) -> None:
        delays = self._checks.delays
        times = [delays.track_clear_s, delays.cancel_clear_s, 30, delays.cancel_approached_s]
        self._stand.wait(self._dice.choices(times, [4, 3, 2, 1])[0] + self._stand.response_s)


def _disturbances(seed: int, checks: Checks) -> None:
    """With a grace time, each act waits for it, so that the controller's view is never in doubt."""
    if not checks.routes:
        return
    stand, dice = checks.stand, Random(seed)
    mischief = _Mischief(checks, dice)
    for _ in range(_STEPS):
        mischief.act()
        if pause_s := stand.grace_s or dice.choice([0, 0.01, 0.02, 0.1, 3 * stand.response_s]):
            stand.wait(pause_s)

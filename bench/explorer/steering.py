"""Choosing moves that lead somewhere: near the trains, and such as the logic would take."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from random import Random
from typing import TypeVar

from hradlo.bench.explorer.false_trains import FalseTrain
from hradlo.bench.explorer.seeking import Seeker
from hradlo.bench.explorer.story import TICKS_PER_S, Action, Fail, Repair
from hradlo.bench.explorer.story_bench import Session
from hradlo.bench.explorer.temptations import tempting
from hradlo.bench.stages.commands import RESTART, Fault
from hradlo.hw.sim.crew import ACTIONS, COUPLING
from hradlo.hw.sim.failures import FAILURES
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.layout.model import LineEnd, Signal
from hradlo.logic.routes.route import Route

T = TypeVar("T")

_WEIGHTS = {"set": 8, "cancel": 4, "normal": 3, "reverse": 3, "release": 2, "call-on": 2}
_NEAR = 0.8
"""The share of moves that are aimed at the surroundings of a train or a set route."""
_BLIND = 0.1
"""The share of commands that are given without asking whether the logic would take them."""
_MOST_TRIES = 40
_PAUSES_S = (0, 0, 0.3, 1, 5, 6, 20)
_SHORT_PAUSES_S = (0, 0.3, 1, 3, 3, 4, 6, 6, 20)
_WAITS_S = (10, 30, 70, 190)
_LONGEST_WAIT_S = 400
_EVENTFUL = ("route", "section", "crossing", "entry")


class Steering:
    def __init__(self, session: Session) -> None:
        self._session, self._bench = session, session.bench
        self._logic, self._layout = session.bench.logic, session.bench.layout
        self._routes_from: dict[str, list[Route]] = defaultdict(list)
        for route in self._logic.routes.values():
            self._routes_from[route.start].append(route)
        self._users: dict[str, list[str]] = defaultdict(list)
        """What needs each section clear."""
        for name, point in self._layout.points.items():
            for section in point.sections:
                self._users[section].append(name)
        for name, route in self._logic.routes.items():
            for section in route.way.sections:
                self._users[section].append(name)
        self._false_train, self._seeker = FalseTrain(session), Seeker(session)
        self.without_trains = False
        """Sections are occupied by hand instead, and any failure may come."""
        self._events = 0
        self._alarmed: dict[Machine, None] = {}
        self._bench.cycle.listeners.append(self._notice)

    def pause(self, dice: Random) -> None:
        if self.without_trains:
            self._session.wait(dice.choice(_SHORT_PAUSES_S))
        elif dice.random() < 0.4:
            self.await_events(dice.randint(1, 3))
        else:
            self._session.wait(dice.choice(_PAUSES_S))

    def tempt(self, dice: Random) -> None:
        """Give a command that should be refused and would not be."""
        near = self._near()
        near.update(user for name in [*near] for user in self._users.get(name, ()))
        if self._first(_shuffled(dice, list(tempting(self._session, near)))):
            self._session.wait(dice.choice([1, 6, 12]))

    def seek(self, dice: Random) -> None:
        self._seeker.seek(dice, self._near())

    def pretend(self, dice: Random) -> None:
        if self.without_trains:
            self._false_train.move(dice)

    def wait(self, dice: Random) -> None:
        if dice.random() < 0.6:
            self.await_events(dice.randint(1, 12))
        else:
            self._session.wait(dice.choice(_WAITS_S))

    def await_events(self, count: int) -> None:
        goal = self._events + count
        self._session.wait(_LONGEST_WAIT_S, lambda: self._events >= goal)

    def command(self, dice: Random) -> None:
        """Any command to the logic. The verb is drawn first, so that rare ones get their turn."""
        forms = list(self._logic.commands)
        weights = [_WEIGHTS.get(verb, 1) for verb, _ in forms]
        near, blind = self._near(), dice.random() < _BLIND
        for verb, kind in dice.choices(forms, weights, k=6):
            names = _aimed(dice, self._logic.commands[verb, kind], near)
            commands = (Command(verb, kind, name) for name in names)
            taken = (c for c in commands if blind or self._session.takes(c))
            if command := next(filter(self._session.act, taken), None):
                self._set_onward(dice, command)
                return

    def _set_onward(self, dice: Random, command: Command) -> None:
        """Now and then the next route is set too, as for a train that runs through."""
        if command[:2] == ("set", "route") and dice.random() < 0.5:
            onward = self._routes_from.get(self._logic.routes[command.element].end or "", [])
            any(
                self._session.give(Command("set", "route", r.name)) for r in _shuffled(dice, onward)
            )

    def route_train(self, dice: Random) -> None:
        """Do what it takes to set a route ahead of some train, and perhaps the next one too."""
        trains = [train for train in self._bench.field.trains.values() if train.next_signal]
        signal: Signal | None
        if trains:
            train = dice.choice(trains)
            signal, kind = train.next_signal, "shunt" if train.driver.shunting else "train"
        elif self.without_trains and self._routes_from:
            anywhere = self._layout.signals[dice.choice(list(self._routes_from))]
            signal = (dice.random() < 0.7 and self._false_train.next_signal) or anywhere
            kind = "train" if signal.main else "shunt"
        else:
            return
        for _ in range(dice.randint(1, 3)):
            if signal is None:
                return
            if not signal.station:
                self._session.give(Command("clear", "signal", signal.id))
                return
            routes = _shuffled(dice, [r for r in self._routes_from[signal.id] if r.kind == kind])
            chosen = next((r for r in routes if self._state("route", r.name) != "idle"), None)
            chosen = chosen or next((r for r in routes if self._set(r)), None)
            if chosen is None:
                if routes and dice.random() < 0.3:
                    self._session.give(Command("call-on", "route", routes[0].name))
                return
            signal = chosen.way.end

    def contest(self, dice: Random) -> None:
        """Take a route back, then try for its track: at once, and when the short delay is over."""
        routes = [r for r in self._logic.routes.values() if self._state("route", r.name) != "idle"]
        if not routes:
            return
        route = dice.choice(routes)
        if verb := dice.choice(["cancel", "cancel", "release", None]):
            self._session.give(Command(verb, "route", route.name))
        # The rivals come from the track, since the control table's conflicts may be at fault.
        track = {*route.way.sections, *route.overlap}
        rivals = [
            Command("set", "route", other.name)
            for other in self._logic.routes.values()
            if other is not route and not track.isdisjoint(other.way.sections)
        ]
        rivals += [Command(s.opposite.position, "point", s.point) for s in route.way.settings]
        rivals += [Command(s.opposite.position, "point", s.point) for s in route.settings]
        if not any(map(self._session.give, _shuffled(dice, rivals))):
            self._session.wait(self._layout.spec.delays.cancel_clear_s + 1)
            any(map(self._session.give, _shuffled(dice, rivals)))

    def crew(self, dice: Random) -> None:
        """Tell a driver or a shunter something, or restart the logic."""
        hand_points = [point.id for points in self._layout.keys.values() for point in points]
        trains, keys = list(self._bench.trains), list(self._layout.keys)
        known = {"train": trains, "key": keys, "point": hand_points}
        forms = [form for form in ACTIONS if form not in COUPLING]
        commands = [Command(verb, kind, name) for verb, kind in forms for name in known[kind]]
        if dice.random() < 0.8:
            commands = [command for command in commands if command.verb != "remove"]
        self._first([RESTART] if dice.random() < 0.1 else _shuffled(dice, commands))

    def fail(self, dice: Random) -> None:
        near = self._near()
        for name, failure in _shuffled(dice, list(FAILURES.items())):
            known = (
                self._bench.trains if failure.kind == "train" else failure.elements(self._layout)
            )
            ticks = 0
            if name == "loss of shunt":
                clear_s = self._layout.spec.delays.track_clear_s
                ticks = round(TICKS_PER_S * dice.choice([clear_s / 2, clear_s + 1]))
            if self._first(Fail(Fault(name, on), ticks) for on in _aimed(dice, list(known), near)):
                break
        if self._session.care.faults and dice.random() < 0.5:
            self.pause(dice)
            self._session.act(Repair(self._session.care.faults[-1]))

    def recover(self, dice: Random) -> None:
        """Mend what has failed and answer the alarms, so that traffic can go on."""
        if self.without_trains and dice.random() < 0.5:
            return
        for fault in list(self._session.care.faults):
            self._session.act(Repair(fault))
        for train in list(self._bench.field.trains.values()):
            told = self._session.act(Command("authorise", "train", train.name))
            if not told and (train.overran or train.status in ("stranded", "arrived")):
                self._session.act(Command("remove", "train", train.name))
        for machine in list(self._alarmed):
            verbs = ["cancel", "release"] if machine.kind == "route" else ["reset"]
            any(self._session.give(Command(verb, machine.kind, machine.element)) for verb in verbs)
        for verb, kind in (("report", "block"), ("reset", "section")):
            for name in self._logic.commands.get((verb, kind), []):
                self._session.give(Command(verb, kind, name))
        for name in self._logic.routes:
            if self._state("route", name) == "entered":
                self._session.give(Command("release", "route", name))

    def _notice(self, machine: Machine, state: str, now_ns: int) -> None:
        self._events += machine.kind in _EVENTFUL
        if state in machine.table.alarms:
            self._alarmed[machine] = None
        else:
            self._alarmed.pop(machine, None)

    def _state(self, kind: str, element: str) -> str:
        return self._bench.cycle.scan.state(kind, element)

    def _first(self, actions: Iterable[Action]) -> bool:
        return any(map(self._session.act, actions))

    def _set(self, route: Route) -> bool:
        for command in _opening(route.line_end) if route.line_end else ():
            self._session.give(command)
        return self._session.give(Command("set", "route", route.name))

    def _near(self) -> set[str]:
        """The names of what lies under or just ahead of a train, or belongs to a set route."""
        routes = [r for r in self._logic.routes.values() if self._state("route", r.name) != "idle"]
        near: set[str] = set()
        for train in self._bench.field.trains.values():
            near.update([train.name], (span.leg.edge.section for span in train.body.spans))
            if signal := train.next_signal:
                near.add(signal.id)
                routes += self._routes_from[signal.id]
        near.update(fault.element for fault in self._session.care.faults)
        near.update(machine.element for machine in self._alarmed)
        for route in routes:
            near.update([route.name, route.start, route.end or ""], route.conflicts)
            near.update(route.way.sections, route.must_be_clear, route.way.crossings)
            near.update(route.flank_signals, (setting.point for setting in route.settings))
            if end := route.line_end:
                near.update([end.id, end.far.id, end.line.id], (block.id for block in end.blocks))
        return near


def _opening(end: LineEnd) -> Iterator[Command]:
    yield Command("ask", "consent", end.id)
    yield Command("grant", "consent", end.far.id)
    yield Command("make", "offer", end.id)
    yield Command("accept", "offer", end.id)


def _shuffled(dice: Random, items: Sequence[T]) -> list[T]:
    return dice.sample(items, len(items))


def _aimed(dice: Random, names: Sequence[str], near: set[str]) -> Iterable[str]:
    """Some of the names in random order. A lamp is near if its signal is."""
    if dice.random() < _NEAR:
        names = [n for n in names if n in near or n.rpartition(" ")[0] in near] or names
    return islice(_shuffled(dice, names), _MOST_TRIES)

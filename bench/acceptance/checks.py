"""The steps and the checks that tests are made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.acceptance.verdicts import (
    RESTRICTIVE,
    UNSAFE,
    Failure,
    NotWired,
    Overdue,
    Severity,
)
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.approaches import times_of
from hradlo.logic.layout.delays import delays_of
from hradlo.logic.layout.model import POSITIONS, LineEnd, Setting, Signal
from hradlo.logic.routes.route import Hold, Route
from hradlo.logic.safety.limits import Limits

Condition = Callable[[], object]
TO_STOP, TO_LOCK, TO_RELEASE = "occupation to stop aspect", "command to lock", "clear to release"


class Case(NamedTuple):
    name: str
    run: Callable[["Checks"], None]

    @property
    def is_random(self) -> bool:
        return self.name.startswith("random")


def _ends_at(signal: Signal, route: Route) -> bool:
    return route.way.end is signal


class Checks:
    def __init__(self, stand: Stand) -> None:
        self.stand, self.layout, self.delays = stand, stand.layout, delays_of(stand.layout)
        self.limits = Limits(self.layout, as_set=True)
        self.routes = stand.logic.routes
        self.responses: list[tuple[str, float]] = []
        """Of this test, each kind with the controller's own seconds."""
        self.slack_s = max(5 * stand.response_s, 2)
        """What is permissive may take this much longer than the response time."""
        times = (times_of(crossing).approach_time_s for crossing in self.layout.crossings.values())
        self.warning_s = float(max(times, default=0))
        """With a train behind it, a signal may wait this long for a crossing."""
        self.shortfall: Failure | None = None
        """What the controller first failed to do in this test."""

    def fail(
        self, severity: Severity, expected: str, seen: str, overdue: Overdue | None = None
    ) -> None:
        """A controller that is too restrictive may be unsafe too, so its test goes on.

        The later steps then start from the wrong state, and only the monitor can judge them.
        """
        if self.shortfall is None:
            if severity == UNSAFE:
                raise Failure(severity, expected, seen, overdue)
            self.shortfall = Failure(severity, expected, seen, overdue)
            self.stand.say(f"FAILED: {seen}")
            self.stand.wait_out(self.shortfall)

    def do(self, verb: str, kind: str, element: str, wait: bool = True) -> None:
        self.stand.press(Command(verb, kind, element), wait=wait)

    def attempt(self, commands: Iterable[Command]) -> None:
        """Give at one time all of these that the controller has."""
        self.stand.press(*(c for c in commands if c.bit in self.stand.controller.wires))

    def soon(
        self, text: str, holds: Condition, seen: Callable[[], str], after_s: float = 0
    ) -> None:
        """Something permissive happens."""
        self.stand.say(f"expect {text}")
        asked_s = self.stand.time_s
        if not (holds() or self.stand.settle(after_s + self.slack_s, holds)):
            self.fail(RESTRICTIVE, text, seen(), Overdue(asked_s, self.stand.time_s, holds))

    def at_once(
        self, text: str, holds: Condition, seen: Callable[[], str], after_s: float = 0
    ) -> None:
        """Something restrictive happens within the response time."""
        self.stand.say(f"expect {text}")
        asked_s, allowed_s = self.stand.time_s, after_s + self.stand.response_s
        if not self.stand.wait(allowed_s, holds):
            overdue = Overdue(asked_s, asked_s + allowed_s, holds)
            self.fail(UNSAFE, f"{text} within the response time", seen(), overdue)

    def never(
        self,
        text: str,
        broken: Callable[[], str | None],
        for_s: float = 0,
        severity: Severity = UNSAFE,
    ) -> None:
        """`broken` says what is wrong, if anything is."""
        self.stand.say(f"expect {text}")
        if broken() or self.stand.settle(for_s, broken):
            self.fail(severity, text, broken() or "")

    def lets_pass(self, signal: str) -> bool:
        return self.stand.field.signals.aspect[signal] not in (aspects.STOP, aspects.DARK)

    def _shows(self, signal: str) -> str:
        return f"signal {signal} shows {self.stand.shown(signal)}"

    def clears(self, signal: str, after_s: float = 0) -> None:
        text = f"signal {signal} to clear"
        self.soon(text, lambda: self.lets_pass(signal), lambda: self._shows(signal), after_s)

    def drops(self, signal: str) -> None:
        text = f"signal {signal} to go to stop"
        self.at_once(text, lambda: not self.lets_pass(signal), lambda: self._shows(signal))

    def stays_at_stop(self, *signals: str, for_s: float = 0) -> None:
        def cleared() -> str | None:
            return next((self._shows(s) for s in signals if self.lets_pass(s)), None)

        self.never(f"{', '.join(signals)} to stay at stop", cleared, for_s)

    def lamps_changed_s(self, signal: str) -> float:
        mast = self.layout.signals[signal].mast
        lamps = (aspects.GREEN, aspects.YELLOW, aspects.WHITE)
        return max(self.stand.changed_ns[wires.lamp(mast, lamp)] for lamp in lamps) / 1e9

    def responded(self, what: str, from_s: float, to_s: float) -> None:
        if not self.shortfall:
            self.responses.append((what, max(to_s - from_s, 0) / self.stand.controller.speed))

    def wire_is(self, wire: str, value: int) -> tuple[Condition, Callable[[], str]]:
        return lambda: self.stand.values[wire] == value, lambda: f"{wire} is {1 - value}"

    def powered(self, settings: Iterable[Setting]) -> list[Setting]:
        return [setting for setting in settings if not self.layout.points[setting.point].key]

    def lie(self, settings: Iterable[Setting]) -> bool:
        return all(self.stand.field.points.position[s.point] == s.position for s in settings)

    def order_points(self, settings: Iterable[Setting]) -> None:
        self.attempt(Command(s.position, "point", s.point) for s in self.powered(settings))

    def can_throw(self, settings: Iterable[Setting]) -> list[Setting]:
        wired = self.stand.controller.wires
        return [s for s in settings if Command(s.position, "point", s.point).bit in wired]

    def throw(self, settings: Iterable[Setting]) -> None:
        """Those of the points that the operator has commands for."""
        settings = [setting for setting in self.can_throw(settings) if not self.lie([setting])]
        if settings:
            self.order_points(settings)
            text = ", ".join(f"point {s.point} to go {s.position}" for s in settings)
            self.soon(text, lambda: self.lie(settings), lambda: "it did not")
            self.stand.settle(until=lambda: not any(map(self.driven, self.layout.points)))

    def driven(self, point: str) -> bool:
        return any(self.stand.values[wires.drive(point, position)] for position in POSITIONS)

    def stay_put(self, settings: Sequence[Setting]) -> None:
        """The operator tries to throw these points away, and none may move."""
        self.order_points(setting.opposite for setting in settings)

        def moved() -> str | None:
            wrong = (s for s in self.powered(settings) if self.driven(s.point) or not self.lie([s]))
            return next((f"point {setting.point} was thrown" for setting in wrong), None)

        if settings:
            self.never(f"{', '.join(s.point for s in settings)} to stay locked", moved)

    def holds_consent(self, end: LineEnd) -> bool:
        return end.line.one_way or bool(self.stand.values[wires.consent_lamp(end.id)])

    def turn_consent(self, end: LineEnd) -> None:
        if end.line.one_way:
            return
        self.do("ask", "consent", end.id)
        self.stand.settle()
        self.do("grant", "consent", end.far.id)

    def get_consent(self, end: LineEnd) -> None:
        if not self.holds_consent(end):
            self.turn_consent(end)
            self.soon(f"{end.id} to get the consent", *self.wire_is(wires.consent_lamp(end.id), 1))
            self.stand.settle()

    def prepare(self, route: Route) -> None:
        """Do all that a departure on to a line needs first."""
        if end := route.line_end:
            self.get_consent(end)
            for verb in ("make", "accept") if end.line.block == "telephone" else ():
                self.do(verb, "offer", end.id)

    def set_route(self, route: Route, after_s: float = 0) -> None:
        self.prepare(route)
        self.do("set", "route", route.name, wait=False)
        self.clears(route.start, after_s)
        if not self.lie(route.settings):
            self.fail(UNSAFE, f"the points of {route.name} to lie for it", "one does not")

    def lead(
        self,
        settings: Sequence[Setting],
        signals: Sequence[Signal],
        reaches: Callable[[Route], bool],
    ) -> None:
        """Open the way past these signals. The first is the nearest, and its route `reaches`."""
        for signal in signals:
            if signal.station:
                self.set_route(self.route_from(signal, settings, reaches))
            elif end := self.layout.line_end_along([signal.leg]):
                self.get_consent(end)
                self.attempt([Command("clear", "signal", signal.id)])
                self.clears(signal.id)
            reaches = partial(_ends_at, signal)
        self.throw(settings)

    def route_from(
        self, signal: Signal, settings: Sequence[Setting], reaches: Callable[[Route], bool]
    ) -> Route:
        for route in self.routes.values():
            against = any(setting.opposite in route.settings for setting in settings)
            if (
                (route.way.start, route.kind) == (signal, "train")
                and reaches(route)
                and not against
            ):
                return route
        raise NotWired(f"no route leads there from {signal.id}")

    def neighbours(self, route: Route) -> list[Route]:
        """The other routes of its station, and of the stations next to it."""
        station = route.way.start.station
        lines = (
            [end.home.station for end in line.both_ends] for line in self.layout.lines.values()
        )
        near = {station}.union(*(ends for ends in lines if station in ends))
        return [r for r in self.routes.values() if r is not route and r.way.start.station in near]

    def try_rivals(self, route: Route, verb: str = "set") -> None:
        """Ask for all that the route should keep out. The monitor judges."""
        self.attempt(Command(verb, "route", name) for name in route.conflicts)
        self.stand.settle()

    def tempt(self, route: Route, holds: Sequence[Hold] | None = None) -> None:
        """Ask for all that these holds of the route should keep out. The monitor judges."""
        holds = route.holds if holds is None else holds
        rivals = [
            name
            for name in route.conflicts
            if any(hold in holds for hold in route.holds_against(self.routes[name]))
        ]
        sections = {section for hold in holds for section in hold.sections}
        entries = [e.id for e in self.layout.entries.values() if sections.intersection(e.sections)]
        settings = [setting for hold in holds for setting in hold.settings]
        keys = dict.fromkeys(filter(None, (self.layout.points[s.point].key for s in settings)))
        self.order_points(setting.opposite for setting in settings)
        self.attempt(Command("release", "key", key) for key in keys)
        for verb in ("set", "call-on"):
            self.attempt(Command(verb, "route", name) for name in rivals)
        for entry in entries:
            self.stand.force(wires.offered(entry), 1)
        self.stand.settle(self.stand.response_s)
        for entry in entries:
            self.stand.force(wires.offered(entry), None)

    def tempt_over(self, section: str) -> None:
        """Ask for all that needs the section clear. The monitor judges."""
        points = [p for p in self.layout.points.values() if section in p.sections and not p.key]
        lying = ((p.id, self.stand.field.points.position[p.id]) for p in points)
        self.order_points(Setting(name, lies).opposite for name, lies in lying if lies)
        entries = [e.id for e in self.layout.entries.values() if section in e.sections]
        for entry in entries:
            self.stand.force(wires.offered(entry), 1)
        for route in self.routes_over(section)[:1]:
            self.attempt([Command("set", "route", route.name)])
        self.stand.settle(self.stand.response_s)
        for entry in entries:
            self.stand.force(wires.offered(entry), None)

    def routes_over(self, section: str) -> list[Route]:
        return [route for route in self.routes.values() if section in route.must_be_clear]

    def open_over(self, section: str) -> None:
        """Do all that a route over the section needs first."""
        for route in self.routes_over(section)[:1]:
            self.throw(route.settings)
            self.prepare(route)

    def play(self, story: str, places: Mapping[str, Sequence[str]]) -> None:
        """Each word does one thing to a place.

        It occupies it (+), clears it (-), resets it (!), makes its detection flicker (~),
        or fails one of its heads for a moment (*).
        """
        for word in story.split():
            sections = places[word[1:]]
            match word[0]:
                case "+":
                    self.move(occupy=sections)
                case "-":
                    self.move(vacate=sections)
                    self.stand.wait(2 * self.stand.response_s)
                case "!":
                    self.attempt(Command("reset", "section", section) for section in sections)
                case "~":
                    for section in sections:
                        self.stand.vacate(section)
                    self.stand.wait(self.limits.loss_of_shunt_s / 4)
                    self.move(occupy=sections)
                case _:
                    others = (s for own in places.values() if own is not sections for s in own)
                    shared = {head for s in others for head in self.layout.sections[s].heads}
                    heads = [head for s in sections for head in self.layout.sections[s].heads]
                    for head in sorted(heads, key=shared.__contains__)[:1]:
                        self.head_fails(head)

    def head_fails(self, head: str) -> None:
        for switch in (self.stand.fail, self.stand.repair):
            switch("head fault", head)
            self.move()

    def move(self, occupy: Sequence[str] = (), vacate: Sequence[str] = ()) -> None:
        """Change some sections, and give the controller time to see it."""
        for section in occupy:
            self.stand.occupy(section)
        for section in vacate:
            self.stand.vacate(section)
        circuits = any(not self.layout.sections[section].heads for section in vacate)
        self.stand.wait(self.stand.response_s + self.delays.track_clear_s * circuits)

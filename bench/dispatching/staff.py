"""The operators behind automatic route setting: their routine duties, and the time they take."""

from collections import defaultdict
from collections.abc import Callable

from hradlo.logic.czech import norms
from hradlo.logic.czech.norms import Task
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.engine.scan import Scan, nanoseconds
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout import operators
from hradlo.logic.layout.model import Signal
from hradlo.logic.routes.route import OVERLAP, Route, lock_name

_NEVER = -(2**62)


def _ns(tasks: list[Task]) -> int:
    return nanoseconds(norms.seconds(tasks))


class Staff:
    def __init__(self, logic: Interlocking, scan: Scan) -> None:
        self._layout, self._routes, self._scan = logic.layout, logic.routes, scan
        self._ends = logic.layout.line_ends
        self._blocks = {
            block.id: (block, end) for end in self._ends.values() for block in end.blocks
        }
        self._from: dict[str, list[Route]] = defaultdict(list)
        for route in logic.routes.values():
            self._from[route.start].append(route)
        self._freed_ns: dict[str, int] = {}
        """By lock, and by line."""
        self._entered: dict[Signal, Route] = {}
        self._tails_ns: dict[str, int] = {}
        self._awaited: dict[str, Command] = {}
        """Reports that wait for a tail, by the place where it will be seen."""
        self._seen_at: dict[str, str] = {}
        self.duties: dict[Command, None] = {}
        """What a manned line, or a lever frame, needs for its trains."""
        self.throw_s: Callable[[str], float] | None = None
        """How long each point takes. Only in simulation is that known, or where trains are."""

    def notice(self, machine: Machine, state: str, now_ns: int) -> None:
        name = machine.element
        if machine.kind == "route":
            if state == "entered":
                self._entered[self._routes[name].way.start] = self._routes[name]
            else:
                self.duties.pop(Command("release", "route", name), None)
        elif machine.kind == "lock" and state == "free":
            self._freed_ns[name] = now_ns
        elif machine.kind == "signal" and state == "proceed":
            self.duties.pop(Command("clear", "signal", name), None)
        elif machine.kind == "block":
            block, end = self._blocks[name]
            report, clear = Command("report", "block", name), Command("clear", "signal", name)
            if state == "clear":
                self._freed_ns[end.line.id] = now_ns
                self.duties.pop(report, None)
                self.duties.pop(clear, None)
            elif end.line.manned and state == "left":
                self._report_due(report, block.exit, block.sections[-1])
            elif end.line.manned and state == "occupied" and block.exit.line:
                self.duties[clear] = None

    def _report_due(self, report: Command, signal: Signal, section: str) -> None:
        route = self._entered.get(signal)
        place = operators.hut_beyond(self._layout, signal)
        place = place or (route and operators.throat_to_clear(self._layout, route.way)) or section
        self._seen_at[report.element] = place
        if self.throw_s and self._tails_ns.get(place, -1) < self._tails_ns.get(section, -1):
            self._awaited[place] = report
        else:
            self.duties[report] = None

    def sees_tail(self, place: str, now_ns: int) -> bool:
        """A train has left a section, or passed a hut. True if someone was waiting for that."""
        self._tails_ns[place] = now_ns
        if report := self._awaited.pop(place, None):
            self.duties[report] = None
        return report is not None

    def sees_standing(self, route: Route) -> bool:
        """The train that came in by the route has stopped. True if there is a release to give."""
        locks = {
            h.name for h in route.holds if self._scan.state("lock", lock_name(route, h)) != "free"
        }
        due = locks - {route.sections[-1]} == {OVERLAP}
        due &= self._layout.has_levers(route.way.start.station)
        if due:
            self.duties[Command("release", "route", route.name)] = None
        return due

    def lead_s(self, route: Route) -> float:
        """How much earlier a route must be asked for because people set it."""
        layout, end = self._layout, route.line_end
        tasks = operators.setting_route(layout, route.way, len(route.settings), passing=True)
        if end:
            tasks += [] if end.line.one_way else operators.turning_consent(layout, end)
            tasks += operators.offering(layout, end)
        return norms.seconds(tasks)

    def duty_ns(self, command: Command, now_ns: int) -> int:
        """When a duty that has just become possible is done."""
        if command.verb == "release":
            return now_ns
        block, end = self._blocks[command.element]
        if command.verb == "clear":
            return now_ns + _ns(operators.clearing_post(self._layout, end, block.exit))
        tasks = operators.reporting_clear(self._layout, end, block.exit)
        return self._done_ns(tasks, now_ns, self._tails_ns.get(self._seen_at[block.id]))

    def ready_ns(
        self, command: Command, route: Route, now_ns: int, passing: bool, foreseen_ns: int | None
    ) -> int:
        """The same for a command towards a route. What was foreseen may have been prepared."""
        layout, end, begun_ns = self._layout, route.line_end, now_ns
        if foreseen_ns is not None:
            line_ns = self._freed_ns.get(end.line.id, _NEVER) if end else _NEVER
            begun_ns = max(foreseen_ns, line_ns)
        offer_ns = _ns(operators.offering(layout, end)) if end else 0
        if command.verb == "set":
            begun_ns = min(begun_ns + offer_ns, now_ns)
            begun_ns += self._setting_ns(route, begun_ns, passing)
        elif command.verb == "grant" and end:
            begun_ns += _ns(operators.turning_consent(layout, end))
        elif command.verb == "accept":
            begun_ns += offer_ns
        return max(begun_ns, now_ns)

    @staticmethod
    def _done_ns(tasks: list[Task], freed_ns: int, tail_ns: int | None) -> int:
        """Given times count from the tail's passing, and norms from the equipment's release."""
        given = [task for task in tasks if task.given]
        start_ns = freed_ns if tail_ns is None else min(tail_ns, freed_ns)
        return max(freed_ns, start_ns + _ns(given)) + _ns(tasks) - _ns(given)

    def _setting_ns(self, route: Route, from_ns: int, passing: bool) -> int:
        onward = self._from.get(route.end or "", ())
        others = (route, *onward, *map(self._routes.__getitem__, route.conflicts))
        waiting_ns = max(0, *(self._released_ns(other, route) - from_ns for other in others))
        moved = [
            s.point for s in route.settings if self._scan.state("point", s.point) != s.position
        ]
        tasks = operators.setting_route(self._layout, route.way, len(moved), passing)
        throws_s = 0.0
        if self.throw_s and operators.includes_points(self._layout, route.way):
            each_s = {point: self.throw_s(point) for point in moved}
            slowest = route.slowest_throws(each_s, self._layout.spec.points_at_once)
            throws_s = sum(each_s[point] for point in slowest)
        return waiting_ns + max(_ns(tasks) - nanoseconds(throws_s), 0)

    def _released_ns(self, other: Route, route: Route) -> int:
        """One signalman does it all in turn, from when `other` was last out of the route's way."""
        holds = other.holds if other is route else other.holds_against(route)
        holds = holds or [h for h in other.holds if h.name in route.must_be_clear]
        holds = holds or other.holds * (other.name in route.conflicts)
        freed_ns = max([_NEVER, *(self._freed_ns.get(lock_name(other, h), _NEVER) for h in holds)])
        if freed_ns == _NEVER:
            return _NEVER
        layout, end = self._layout, route.line_end
        tails = [self._tails_ns[hold.name] for hold in holds if hold.name in self._tails_ns]
        by_tail = tails and holds[-1].name != OVERLAP
        tasks, more = operators.releasing_route(layout, other.way.start), list[Task]()
        if end and other.way.start is end.home and other is not route:
            tasks = [*tasks, *operators.reporting_clear(layout, end, end.home)]
            more = [*operators.turning_consent(layout, end), *operators.offering(layout, end)]
        return self._done_ns(tasks, freed_ns, max(tails) if by_tail else None) + _ns(more)

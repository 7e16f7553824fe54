"""The operators behind automatic route setting: their routine duties, and the time they take."""

from hradlo.logic.czech import norms
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.engine.scan import Scan, nanoseconds
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.routes.route import Route


class Staff:
    def __init__(self, logic: Interlocking) -> None:
        self._layout, self._routes = logic.layout, logic.routes
        self._ends = logic.layout.line_ends
        self._blocks = {
            block.id: (block, end) for end in self._ends.values() for block in end.blocks
        }
        self._freed_ns: dict[str, int] = {}
        self.duties: dict[Command, None] = {}
        """What a manned line needs for the trains on it."""

    def notice(self, machine: Machine, state: str, now_ns: int) -> None:
        if machine.kind == "route" and state == "idle":
            self._freed_ns[machine.element] = now_ns
        elif machine.kind == "signal" and state == "proceed":
            self.duties.pop(Command("clear", "signal", machine.element), None)
        elif machine.kind == "block":
            block, end = self._blocks[machine.element]
            report, clear = (
                Command("report", "block", block.id),
                Command("clear", "signal", block.id),
            )
            if state == "clear":
                self.duties.pop(report, None)
                self.duties.pop(clear, None)
            elif end.line.manned and state == "left":
                self.duties[report] = None
            elif end.line.manned and state == "occupied" and block.exit.line:
                self.duties[clear] = None

    def lead_s(self, route: Route) -> float:
        """How much earlier a route must be asked for because people set it."""
        profile, end = self._layout.profile(route.way.start.station), route.line_end
        tasks = norms.setting_route(profile, len(route.settings))
        if end:
            tasks += [] if end.line.one_way else norms.turning_consent(profile, end.line.block)
            tasks += norms.offering(end.line.block)
        return norms.seconds(tasks)

    def ready_ns(self, command: Command, scan: Scan, now_ns: int) -> int:
        """When a command that has just become possible is given."""
        element, tasks = command.element, []
        if command.verb == "set":
            route = self._routes[element]
            profile = self._layout.profile(route.way.start.station)
            moved = sum(scan.state("point", s.point) != s.position for s in route.settings)
            tasks = norms.setting_route(profile, moved)
            freed = [
                self._freed_ns[name]
                for name in (element, *route.conflicts)
                if name in self._freed_ns
            ]
            if freed:
                now_ns = max(
                    now_ns, max(freed) + nanoseconds(norms.seconds(norms.releasing_route(profile)))
                )
        elif command.verb == "grant":
            end = self._ends[element].far
            tasks = norms.turning_consent(self._layout.profile(end.home.station), end.line.block)
        elif command.verb == "accept":
            tasks = norms.offering(self._ends[element].line.block)
        elif command.verb == "report":
            block, end = self._blocks[element]
            tasks = norms.reporting_clear(end.line.block, at_post=bool(block.exit.line))
        elif command.verb == "clear":
            tasks = norms.clearing_post(self._blocks[element][1].line.block)
        return now_ns + nanoseconds(norms.seconds(tasks))

"""Showing that every route can be set and released: a logic that does nothing is safe too."""

from collections.abc import Iterator
from itertools import pairwise

from hradlo.logic import wires
from hradlo.logic.engine.explain import Explainer
from hradlo.logic.engine.program import Command, Timer
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.counting_heads import outlets
from hradlo.logic.layout.model import POSITIONS
from hradlo.logic.proof.scan_rig import Rig, input_at_rest
from hradlo.logic.routes.route import Route

_LONG_S, _THROW_S = 3600.0, 5.0
_MOST_SCANS, _MOST_WAITS = 200, 5000


def unworkable_routes(logic: Interlocking) -> Iterator[str]:
    """Try each route on the real scan, and say what went wrong with those that fail."""
    trial = _Trial(logic)
    for route in logic.routes.values():
        # What an earlier trial left behind must not count against this route.
        if trial.attempt(route) and (problem := (trial := _Trial(logic)).attempt(route)):
            yield f"route {route.name} {problem}"
            trial = _Trial(logic)


class _Trial:
    """Points and barriers follow their outputs at once."""

    def __init__(self, logic: Interlocking) -> None:
        self._logic, self._rig = logic, Rig(logic)
        counted = {name for name, section in logic.layout.sections.items() if section.heads}
        self._closed = bool(counted - outlets(logic.layout).keys())
        self._known = set((logic.plc or logic.program).commands)
        timers = (rung for rung in logic.program.rungs if isinstance(rung, Timer))
        self._long_s = min(_LONG_S, 3 * max(t.seconds for t in timers)) if logic.plc else _LONG_S
        self._cycle_s = logic.plc.cycle_s if logic.plc else 0
        self._explainer = Explainer(self._rig.scan)
        inputs = {name: input_at_rest(name) for name in logic.wires.inputs}
        if logic.plc:  # it may be long before it raises them
            inputs |= {name: 1 - on for name, on in inputs.items() if ".barriers_" in name}
        self._settle(inputs)
        self._give("confirm", "logic", "start-up")
        self._wait(None if logic.plc else 0)  # it may take no reset until then
        for section in logic.layout.sections:
            self._give("reset", "section", section)
        self._wait()

    def attempt(self, route: Route) -> str | None:
        if problem := self._set(route):
            return problem
        self._give("cancel", "route", route.name)
        self._wait()
        if not self._is(route, "idle") or self._holds_points(route):
            return "is not released by cancelling"
        if problem := self._set(route):
            return problem
        sections = route.way.sections[: len(route.locked) + 1]
        behind = route.way.start.leg.edge.section
        if self._closed:
            self._rig.borrow_from(behind)
        self._occupy(sections[0], True)
        for rear, front in pairwise(sections):
            self._occupy(front, True)
            self._occupy(rear, False)
        self._wait()
        # The train is lifted off there, which a track circuit takes for a vanished one.
        self._occupy(sections[-1], False)
        self._give("reset", "section", sections[-1])
        if not self._is(route, "idle"):
            return "is not released by a train"
        for section in (*sections, behind):
            self._give("reset", "section", section)
        if route.line_end:
            self._give("reset", "block", route.line_end.blocks[0].id)
        if self._logic.plc:  # its locks cannot be seen, but the route can be tried again
            self._wait()
            if self._holds_points(route) or self._set(route):
                return "is not released by a train"
            self._give("cancel", "route", route.name)
            self._wait()
        return None

    def _holds_points(self, route: Route) -> bool:
        """A user's program will not throw one of them."""
        for point, position in (s.opposite for s in route.settings if self._logic.plc):
            if Command(position, "point", point) in self._known:
                self._give(position, "point", point)
                self._wait(_THROW_S)
                if not self._rig.scan.value(wires.detected(point, position)):
                    return True
        return False

    def _set(self, route: Route) -> str | None:
        if end := route.line_end:
            self._give("ask", "consent", end.id)
            self._give("grant", "consent", end.far.id)
            self._give("make", "offer", end.id)
            self._give("accept", "offer", end.id)
        command = Command("set", "route", route.name)
        if command not in self._known:
            return "has no wire in the map by which to set it"
        if not (self._logic.plc or self._explainer.takes(command)):
            return f"cannot be set: {'; '.join(map(str, self._explainer.refusal(command)))}"
        self._give("set", "route", route.name)
        if not self._is(route, "clear"):
            self._wait()
        shown = self._rig.scan.state("signal", route.start)
        return None if self._is(route, "clear") and shown != "stop" else "does not clear its signal"

    def _is(self, route: Route, state: str) -> bool:
        return self._rig.scan.state("route", route.name) == state

    def _give(self, verb: str, kind: str, element: str) -> None:
        command = Command(verb, kind, element)
        if command in self._known:
            self._settle({}, (command.bit,))

    def _occupy(self, name: str, occupied: bool) -> None:
        section = self._logic.layout.sections[name]
        if section.detection == "axle-counters":
            self._settle({}, sums={wires.tally(name): int(occupied)})
        elif section.detection == "track-circuits":
            self._settle({wires.energised(name): int(not occupied)})
            self._wait(0 if occupied else self._logic.layout.spec.delays.track_clear_s)

    def _wait(self, seconds: float | None = None) -> None:
        """By default, for longer than any delay."""
        rig = self._rig
        end_s = rig.time_s + (self._long_s if seconds is None else seconds)
        for _ in range(_MOST_WAITS):
            due_ns = rig.scan.deadline_ns
            if due_ns is None or due_ns / 1e9 > end_s + 1e-6:
                return
            rig.time_s = max(rig.time_s, due_ns / 1e9)
            self._settle({})

    def _settle(
        self,
        inputs: dict[str, int],
        commands: tuple[str, ...] = (),
        sums: dict[str, int] | None = None,
    ) -> None:
        for _ in range(_MOST_SCANS):
            outputs = self._rig.run(inputs, commands, sums or {}).changes.outputs
            inputs, commands, sums = {}, (), None
            self._rig.time_s += self._cycle_s
            for name, on in outputs.items():
                kind, element, part = wires.split(name)
                if kind == "point" and on:
                    inputs |= {wires.detected(element, p): int(part.endswith(p)) for p in POSITIONS}
                elif part == "raise":
                    inputs |= {
                        wires.barriers(element, "up"): on,
                        wires.barriers(element, "down"): 1 - on,
                    }
            if self._rig.scan.settled and not inputs:
                return

"""r and p: the steps from one train's tail clearing a place to the next one's signal clearing.

The equipment's steps are read from the record, each from its cause to its effect. The operators'
steps take their norm times, so no waiting for a person or a train is ever counted.
"""

from collections.abc import Mapping

from hradlo.logic.czech import norms
from hradlo.logic.layout.model import LineEnd
from hradlo.logic.layout.walk import Way
from hradlo.logic.routes.route import Route
from hradlo.timing.history import History
from hradlo.timing.intervals import Part, Step


def signalling_parts(
    history: History,
    locks: Mapping[str, list[str]],
    way: Way,
    route: Route | None,
    clear_s: float,
    passed_s: float,
) -> tuple[Part, Part] | None:
    """None if the signal was not cleared for the second train after the first had gone."""
    shown_s = history.cleared(way.start.id, clear_s, passed_s)
    if shown_s is None:
        return None
    end = history.layout.line_end_along(way.legs)
    asked_s: float | None = shown_s
    if route:
        asked_s = history.last(f"route:{route.name}", "setting", clear_s, shown_s)
    elif end and end.line.manned:
        asked_s = history.last(f"clear signal {way.start.id}", "taken", clear_s, shown_s)
    if asked_s is None:
        return None
    steps = _Steps(history, end, clear_s, asked_s, shown_s)
    r, released_s = steps.release(way, route, locks)
    p = steps.setting(route) if route else steps.clearing(released_s)
    return Part.of(r), Part.of(p)


class _Steps:
    def __init__(
        self, history: History, end: LineEnd | None, clear_s: float, asked_s: float, shown_s: float
    ) -> None:
        self.history, self.end = history, end
        self.clear_s, self.asked_s, self.shown_s = clear_s, asked_s, shown_s

    def _found(self, name: str, seconds: float) -> Step:
        return Step(name, round(seconds, 3), self.history.source)

    def _latest(self, events: list[tuple[str, str]]) -> float | None:
        times = (
            self.history.first(name, state, self.clear_s, self.asked_s) for name, state in events
        )
        return max((time_s for time_s in times if time_s is not None), default=None)

    def release(
        self, way: Way, route: Route | None, locks: Mapping[str, list[str]]
    ) -> tuple[list[Step], float]:
        end, layout = self.end, self.history.layout
        blocks = [block for each in end.line.ends for block in each.blocks] if end else []
        blocks = [block for block in blocks if not set(block.sections).isdisjoint(way.sections)]
        detected_s = self._latest([(f"section:{section}", "clear") for section in way.sections])
        unlocked_s = self._latest([(lock, "free") for name in way.sections for lock in locks[name]])
        handed_s = self._latest([(f"block:{block.id}", "left") for block in blocks])
        released_s = max(
            s for s in (self.clear_s, detected_s, unlocked_s, handed_s) if s is not None
        )
        tasks = []
        if route and unlocked_s is not None:
            tasks += norms.releasing_route(layout.profile(way.start.station))
        if end:
            post = bool(way.end and way.end.line and unlocked_s is None)
            tasks += norms.reporting_clear(end.line.block, at_post=post)
        name = "line clear" if unlocked_s is None else "route release"
        return [self._found(name, released_s - self.clear_s), *_norm(tasks)], released_s

    def clearing(self, released_s: float) -> list[Step]:
        tasks = norms.clearing_post(self.end.line.block) if self.end else []
        return [
            *_norm(tasks),
            self._found("signal", self.shown_s - (self.asked_s if tasks else released_s)),
        ]

    def setting(self, route: Route) -> list[Step]:
        history, end = self.history, self.end
        profile = history.layout.profile(route.way.start.station)
        locked_s = history.first(f"route:{route.name}", "locked", self.asked_s, self.shown_s)
        locked_s = self.asked_s if locked_s is None else locked_s
        throws = []
        for point, position in route.settings:
            # One that was thrown in the idle time would have had to move now.
            began_s = history.last(
                f"point:{point}", f"moving_to_{position}", self.clear_s, locked_s
            )
            if began_s is not None:
                throws.append(
                    (history.first(f"point:{point}", position, began_s, locked_s) or began_s)
                    - began_s
                )
        tasks = []
        if (
            end
            and history.last(f"consent:{end.id}", "holding", self.clear_s, self.asked_s) is not None
        ):
            tasks += norms.turning_consent(profile, end.line.block)
        tasks += norms.offering(end.line.block) if end else []
        return [
            *_norm([*tasks, *norms.setting_route(profile, len(throws))]),
            self._found("points and lock", max([locked_s - self.asked_s, *throws])),
            self._found("signal", self.shown_s - locked_s),
        ]


def _norm(tasks: list[norms.Task]) -> list[Step]:
    return [Step(task.name, task.seconds, "norm") for task in tasks]

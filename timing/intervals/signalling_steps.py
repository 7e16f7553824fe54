"""r and p: the steps from one train's tail clearing a place to the next one's signal clearing.

The equipment's steps are read from the record, each from its cause to its effect. The operators'
steps take their norm times, so no waiting for a person or a train is ever counted.
"""

from collections.abc import Iterable, Sequence

from hradlo.logic.czech import norms
from hradlo.logic.layout.model import Setting
from hradlo.logic.routes.route import Route
from hradlo.timing.intervals.interval import Part, Step
from hradlo.timing.intervals.movements import Movements, Taken
from hradlo.timing.records.history import History


def norm_steps(tasks: Iterable[norms.Task]) -> list[Step]:
    return [Step(task.name, task.seconds, "norm") for task in tasks]


def found(history: History, name: str, from_s: float, to_s: float) -> Step:
    return Step(name, *history.span(from_s, max(to_s, from_s)), norms.equipment_s(name))


def latest(
    history: History, events: Iterable[tuple[str, str]], from_s: float, to_s: float
) -> float | None:
    """When the last of these next happened, of those that did."""
    times = (history.first(name, state, from_s, to_s) for name, state in events)
    return max((time_s for time_s in times if time_s is not None), default=None)


def point_steps(history: History, throws: Sequence[tuple[Setting, float | None]]) -> list[Step]:
    """Each point, with when a throw of it began. Of those that move together the slowest counts."""
    steps, norm_s = [], norms.equipment_s("point")
    for setting, began_s in throws:
        span = None if began_s is None else history.throw(setting, began_s)
        name = f"point {setting.point}"
        steps.append(Step(name, *span, norm_s) if span else Step(name, norm_s, "norm"))
    at_once = history.layout.spec.points_at_once
    batches = [steps[at : at + at_once] for at in range(0, len(steps), at_once)]
    slowest = [max(batch, key=lambda step: step.seconds) for batch in batches]
    return [step._replace(counted=step in slowest) for step in steps]


def lock_and_signal(history: History, route: Route, shown_s: float) -> list[Step]:
    """From the last point's detection, or the command, to the signal showing proceed."""
    name = f"route:{route.name}"
    asked_s = history.last(name, "setting", -1e18, shown_s)
    locked_s = None if asked_s is None else history.first(name, "locked", asked_s, shown_s)
    if asked_s is None or locked_s is None:  # another's log may show no routes
        return [Step("signal", 0, "norm")]
    began = (
        (s, history.first(f"point:{s.point}", f"moving_to_{s.position}", asked_s, locked_s))
        for s in route.settings
    )
    ends = [
        at_s + span.seconds
        for s, at_s in began
        if at_s is not None and (span := history.throw(s, at_s))
    ]
    lock = found(history, "lock", min(max([asked_s, *ends]), locked_s), locked_s)
    return [lock, found(history, "signal", locked_s, shown_s)]


def signalling_parts(
    moves: Movements, taken: Taken, clear_s: float, opposed: bool
) -> tuple[Part, Part] | None:
    """None if the signal was not cleared for the second train after the first had gone."""
    history, (way, route, passing) = moves.history, taken
    shown_s = history.cleared(way.start.id, clear_s, passing.time_s)
    if shown_s is None:
        return None
    end = history.layout.line_end_along(way.legs)
    asked_s: float | None = shown_s
    if route:
        asked_s = history.last(f"route:{route.name}", "setting", clear_s, shown_s)
    elif end and end.line.manned:
        asked_s = history.last(f"clear signal {way.start.id}", "taken", clear_s, shown_s)
    if asked_s is None and not history.is_foreign:
        return None
    asked_s = shown_s if asked_s is None else asked_s
    restart_s = history.first("logic", "restarts", clear_s, asked_s)
    r, released_s = _release(moves, taken, clear_s, restart_s - 1e-6 if restart_s else asked_s)
    if route:
        return Part.of(r), Part.of(_setting(history, route, clear_s, shown_s, opposed))
    tasks = norms.clearing_post(end.line.block) if end else []
    signal = found(history, "signal", asked_s if tasks else released_s, shown_s)
    return Part.of(r), Part.of([*norm_steps(tasks), signal])


def _release(
    moves: Movements, taken: Taken, clear_s: float, asked_s: float
) -> tuple[list[Step], float]:
    history, (way, route, _) = moves.history, taken
    end, span = history.layout.line_end_along(way.legs), (clear_s, asked_s)
    blocks = [block for each in end.line.ends for block in each.blocks] if end else []
    blocks = [block for block in blocks if not set(block.sections).isdisjoint(way.sections)]
    detected_s = latest(history, [(f"section:{name}", "clear") for name in way.sections], *span)
    locks = [(lock, "free") for name in way.sections for lock in moves.locks[name]]
    unlocked_s = latest(history, locks, *span)
    handed_s = latest(history, [(f"block:{block.id}", "left") for block in blocks], *span)
    released_s = max(s for s in (clear_s, detected_s, unlocked_s, handed_s) if s is not None)
    tasks = []
    if route and unlocked_s is not None:
        tasks += norms.releasing_route(history.layout.profile(way.start.station))
    if end:
        post = bool(way.end and way.end.line and unlocked_s is None)
        tasks += norms.reporting_clear(end.line.block, at_post=post)
    name = "line clear" if unlocked_s is None else "route release"
    return [found(history, name, clear_s, released_s), *norm_steps(tasks)], released_s


def _setting(
    history: History, route: Route, clear_s: float, shown_s: float, opposed: bool
) -> list[Step]:
    end, profile = route.line_end, history.layout.profile(route.way.start.station)
    # A point that was thrown in the idle time would have had to move now.
    throws = [
        (setting, began_s)
        for setting in route.settings
        if (
            began_s := history.last(
                f"point:{setting.point}", f"moving_to_{setting.position}", clear_s, shown_s
            )
        )
    ]
    tasks = []
    if (
        opposed
        and end
        and history.last(f"consent:{end.id}", "holding", clear_s, shown_s) is not None
    ):
        tasks += norms.turning_consent(profile, end.line.block)
    tasks += norms.offering(end.line.block) if end else []
    return [
        *norm_steps([*tasks, *norms.setting_route(profile, len(throws))]),
        *point_steps(history, throws),
        *lock_and_signal(history, route, shown_s),
    ]

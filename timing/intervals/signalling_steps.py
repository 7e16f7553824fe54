"""r and p: the steps from one train's tail clearing a place to the next one's signal clearing.

The equipment's steps are read from the record, each from its cause to its effect. The operators'
steps take their norm or given times, so no waiting for a person or a train is ever counted.
"""

from collections.abc import Iterable, Sequence

from hradlo.logic import wires
from hradlo.logic.czech import norms
from hradlo.logic.czech.norms import Task
from hradlo.logic.layout import operators
from hradlo.logic.layout.model import Setting
from hradlo.logic.routes.route import Route
from hradlo.timing.intervals.interval import Part, Step
from hradlo.timing.intervals.movements import Movements, Taken
from hradlo.timing.intervals.passings import Passing
from hradlo.timing.intervals.run_ins import road_warning_s
from hradlo.timing.phrases import Phrase
from hradlo.timing.records.history import History

Throw = tuple[Setting, float | None]
"""A point, and when a throw of it began."""


def task_steps(tasks: Iterable[Task]) -> list[Step]:
    return [Step(task.name, task.seconds, "given" if task.given else "norm") for task in tasks]


def found(history: History, name: str, from_s: float, to_s: float) -> Step:
    return Step(name, *history.span(from_s, max(to_s, from_s)), norms.equipment_s(name))


def latest(
    history: History, events: Iterable[tuple[str, str]], from_s: float, to_s: float
) -> float | None:
    """When the last of these next happened, of those that did."""
    times = (history.first(name, state, from_s, to_s) for name, state in events)
    return max((time_s for time_s in times if time_s is not None), default=None)


def _within(equipment: Sequence[Step], allowed_s: float) -> list[Step]:
    """Steps that an operator's time includes. Only what they take beyond that is counted."""
    more_s = round(sum(step.seconds for step in equipment if step.counted) - allowed_s, 3)
    steps = [step._replace(counted=False, norm_s=0) for step in equipment]
    if more_s > 0:
        steps.append(Step("slower equipment", more_s, steps[0].source, norm_s=0))
    return steps


def release_steps(equipment: Step, tasks: Sequence[Task]) -> list[Step]:
    """A given time includes the equipment's, and a norm comes after it."""
    given_s = norms.seconds([task for task in tasks if task.given])
    return [*(_within([equipment], given_s) if given_s else [equipment]), *task_steps(tasks)]


def _point_steps(history: History, route: Route, throws: Sequence[Throw]) -> list[Step]:
    """Of those that move together the slowest counts."""
    steps, norm_s = {}, norms.equipment_s("point")
    for setting, began_s in throws:
        span = None if began_s is None else history.throw(setting, began_s)
        name = Phrase("point {}", setting.point)
        steps[setting.point] = Step(name, *span, norm_s) if span else Step(name, norm_s, "norm")
    throws_s = {point: step.seconds for point, step in steps.items()}
    slowest = route.slowest_throws(throws_s, history.layout.spec.points_at_once)
    return [step._replace(counted=point in slowest) for point, step in steps.items()]


def setting_steps(
    history: History, route: Route, passing: Passing, throws: Sequence[Throw]
) -> list[Step]:
    """The operators' steps for the route itself, and its points."""
    layout, visit = history.layout, passing.visit
    passes = "arrives" not in visit.times and "departs" not in visit.times
    tasks = operators.setting_route(layout, route.way, len(throws), passes)
    points = _point_steps(history, route, throws)
    if operators.includes_points(layout, route.way):
        points = _within(points, norms.seconds(tasks))
    return [*task_steps(tasks), *points]


def lock_and_signal(moves: Movements, route: Route, passing: Passing, needs_s: float) -> list[Step]:
    """From the last point's detection, or the command, to the signal showing proceed."""
    history, name = moves.history, f"route:{route.name}"
    shown_s = history.cleared(route.start, -1e18, passing.time_s)
    asked_s = None if shown_s is None else history.last(name, "setting", -1e18, shown_s)
    locked_s = None if asked_s is None else history.first(name, "locked", asked_s, passing.time_s)
    if shown_s is None or asked_s is None or locked_s is None:  # another's log may show no routes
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
    steps = [found(history, "lock", min(max([asked_s, *ends]), locked_s), locked_s)]
    if warning_s := road_warning_s(moves, passing, route, needs_s):
        steps.append(Step("crossing warning", warning_s, "computed"))
    clear_s = history.last(name, "clear", locked_s, shown_s)
    return [*steps, found(history, "signal", locked_s if clear_s is None else clear_s, shown_s)]


def signalling_parts(
    moves: Movements,
    taken: Taken,
    first: Passing,
    sections: Sequence[str],
    cleared_s: tuple[float, float],
    needs_s: float,
) -> tuple[Part, Part] | None:
    """`cleared_s` is when the first train has left the `sections`, and when r begins.

    None if the signal was not cleared for the second train after the first had gone.
    """
    history, (way, route, passing) = moves.history, taken
    clear_s, seen_s = cleared_s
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
    span = clear_s, restart_s - 1e-6 if restart_s else asked_s
    # What a third train does on these sections is no part of the first one's release.
    third_s = min([span[1], *(history.next_entry(name, clear_s) for name in sections)])
    r, released_s = _release(moves, taken, first, sections, (clear_s, third_s), seen_s)
    if route:
        p = _setting(history, route, passing, (clear_s, shown_s), first.signal is not way.end)
        return Part.of(r), Part.of([*p, *lock_and_signal(moves, route, passing, needs_s)])
    tasks = operators.clearing_post(history.layout, end, way.start) if end else []
    if not (end and end.line.manned):
        # It clears by itself, and may have dropped and cleared again while the line was idle.
        asked_s = released_s
        shown_s = history.first(wires.at_stop(way.start.id), 0, *span)
        if shown_s is None:
            return None
    signal = found(history, "signal", asked_s, shown_s)
    return Part.of(r), Part.of([*task_steps(tasks), signal])


def _release(
    moves: Movements,
    taken: Taken,
    first: Passing,
    sections: Sequence[str],
    span: tuple[float, float],
    seen_s: float,
) -> tuple[list[Step], float]:
    history, layout, (way, route, _) = moves.history, moves.layout, taken
    end = layout.line_end_along(way.legs)
    blocks = [block for each in end.line.ends for block in each.blocks] if end else []
    blocks = [block for block in blocks if not set(block.sections).isdisjoint(way.sections)]
    detected_s = latest(history, [(f"section:{name}", "clear") for name in sections], *span)
    locks = [(lock, "free") for name in sections for lock in moves.locks[name]]
    unlocked_s = latest(history, locks, *span)
    handed_s = latest(history, [(f"block:{block.id}", "left") for block in blocks], *span)
    released_s = max(s for s in (span[0], detected_s, unlocked_s, handed_s) if s is not None)
    tasks = []
    if route and unlocked_s is not None:
        tasks += operators.releasing_route(layout, way.start)
    if end:
        tasks += operators.reporting_clear(layout, end, first.signal)
    name = "line clear" if unlocked_s is None else "route release"
    return release_steps(found(history, name, seen_s, released_s), tasks), released_s


def _setting(
    history: History, route: Route, passing: Passing, span: tuple[float, float], opposed: bool
) -> list[Step]:
    layout, end = history.layout, route.line_end
    # A point that was thrown in the idle time would have had to move now.
    began = (
        (s, history.last(f"point:{s.point}", f"moving_to_{s.position}", *span))
        for s in route.settings
    )
    throws = [throw for throw in began if throw[1] is not None]
    tasks = []
    if opposed and end and history.last(f"consent:{end.id}", "holding", *span) is not None:
        tasks += operators.turning_consent(layout, end)
    tasks += operators.offering(layout, end) if end else []
    return [*task_steps(tasks), *setting_steps(history, route, passing, throws)]

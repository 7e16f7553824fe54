"""Is a figure real? Send a second train at it, and look at the lamps that it depends on.

Only the trains' ways and the figure itself are taken from the analysis. The moments come from
running each train alone, and the verdict from the simulated signals.
"""

import math
from contextlib import suppress
from functools import cache
from itertools import zip_longest
from typing import NamedTuple

import pytest

from hradlo.bench import Bench, InputError
from hradlo.bench.studies.trial_plan import order_over
from hradlo.logic.engine.program import Command
from hradlo.timing.intervals.run_ins import run_in_of

REAL, MASKED = "real", "masked"
_SLACK_S = 0.35
"""A figure is given to 0.01 minutes."""
START_S = 4000.0
_VERBS = {"arrives at ": "arrives", "departs ": "departs", "passes ": "passes"}
_WARNING = ("caution", "stop", "dark")


class Run(NamedTuple):
    type: str
    ways: tuple
    moment: str
    signal: str
    """The one of its signals that the figure is about."""

    @property
    def at(self):
        return [way.start.id for way in self.ways].index(self.signal)

    @property
    def from_rest(self):
        return self.moment == f"departs {self.ways[self.starts_at].start.station}"

    @property
    def starts_at(self):
        """The last station signal, up to its own."""
        return max((at for at in range(self.at + 1) if self.ways[at].start.station), default=0)


def run_of(analysis, train, moment, signal, ends_at=None):
    """It goes no further than its next stop at the station where it arrives, or at `ends_at`."""
    taken = analysis.moves.taken[analysis.moves.history.journeys[train]]
    at = [each.way.start.id for each in taken].index(signal)
    station = ends_at or moment.removeprefix("arrives at ")
    visits = (each.passing.visit for each in taken[at + bool(ends_at) :])
    stop_s = (
        next((v.times.get("arrives") for v in visits if v.station == station), None) or math.inf
    )
    ways = tuple(
        each.way for n, each in enumerate(taken) if each.passing.time_s < stop_s or n <= at
    )
    return Run(taken[0].passing.journey.type, ways, moment, signal)


def standing_ready(run):
    return run._replace(ways=run.ways[run.starts_at :])


def _order(layout, name, run):
    order = order_over(layout, run.type, [*run.ways])
    return order._replace(name=name, goal=order.goal._replace(fixed=True))


def _events(bench, train, *values):
    return [e for e in bench.record.events if e.name == train and e.value in values]


class Alone(NamedTuple):
    """Times are from when it is due."""

    moment_s: float
    read: list
    passed_s: float
    """At its signal."""
    start_s: float | None
    """Its last start before that."""


def _read(bench, train, due_s):
    """When it read each signal, and whether that warned it of a stop."""
    sights = _events(bench, train, "sights")
    return [(e.seconds - due_s, e.detail.endswith(_WARNING)) for e in sights]


@cache
def alone(logic, run):
    bench = Bench(logic)
    bench.dispatch(_order(logic.layout, "train", run), START_S)
    bench.finish()
    verb = next(verb for verb in _VERBS if run.moment.startswith(verb))
    passed_s = next(e.seconds for e in _events(bench, "train", "passes") if e.at == run.signal)
    moments = [e for e in _events(bench, "train", _VERBS[verb]) if e.at == run.moment[len(verb) :]]
    starts = [e.seconds for e in _events(bench, "train", "departs") if e.seconds < passed_s]
    return Alone(
        min((e.seconds for e in moments), key=lambda time_s: abs(time_s - passed_s)) - START_S,
        _read(bench, "train", START_S),
        passed_s - START_S,
        starts[-1] - START_S if starts else None,
    )


class Seen(NamedTuple):
    """By the second train. Times are from when it is due."""

    warned_s: float
    """When it first read a warning that it would not have had alone."""
    late_s: float
    """When it should have read the first signal that it came to late."""
    cleared_s: list
    """When each of its signals, up to the one in question, last cleared."""
    start_s: float | None


def send_both(logic, first, second, gap_s, wrong=(), outside=()):
    """The second's moment is to come `gap_s` after the first's. None if that upsets the first.

    The points `wrong` lie against it. The first is lifted off once it is wholly `outside`.
    """
    bench, own, other = Bench(logic), alone(logic, second), alone(logic, first)
    due_s, through_s = START_S + other.moment_s + gap_s - own.moment_s, START_S + other.passed_s
    signals = [way.start for way in second.ways[: second.at + 1]]
    cleared = dict.fromkeys(signals, -math.inf)

    def passed():
        train = bench.field.trains.get("second")
        return [span.leg.signal for span in train.spans][:-1] if train else []

    def watch():
        for signal in signals:
            if cleared[signal] < math.inf and signal in passed():
                watched.discard(signal)
            elif signal in watched and bench.shown(signal.id) in ("stop", "dark"):
                cleared[signal] = math.inf
            elif signal in watched and cleared[signal] == math.inf:
                cleared[signal] = bench.time_s - due_s

    def kept(train, signal):
        there = (signal.station or signal) == (signals[-1].station or signals[-1])
        is_in = bench.time_s >= through_s - 1 or (
            first.signal != second.signal and bench.shown(first.signal) != "stop"
        )
        return "first" if train == "second" and there and not is_in else None

    watched = set(signals)
    bench.dispatcher.queues.ahead_of = kept
    regulator = bench.dispatcher._regulator
    regulator.plan, regulator.admits = (lambda trip, at: trip.ways[at:]), (lambda trip: True)
    bench.observers.append(watch)
    orders = (
        (_order(logic.layout, "first", first), START_S),
        (_order(logic.layout, "second", second), due_s),
    )
    for order, at_s in sorted(orders, key=lambda each: (bool(each[0].entry), each[1])):
        bench.dispatch(order, at_s)
    for point, position in wrong:
        bench.give(Command(position, "point", point))
    bench.wait(through_s + 0.01 - bench.time_s)
    passes = [e.seconds for e in _events(bench, "first", "passes") if e.at == first.signal]
    if passes[:1] != [pytest.approx(through_s, abs=0.01)]:
        return None
    if outside:
        train = bench.trains["first"]
        bench.wait(3000, lambda: all(span.leg in outside for span in train.spans))
        bench.wait(0.1)
        train.halt("arrived")
        assert bench.give(Command("remove", "train", "first")) == []
    bench.wait(due_s + own.passed_s + 300 - bench.time_s, lambda: signals[-1] not in watched)
    read = list(
        zip_longest(
            own.read, _read(bench, "second", due_s)[: len(own.read)], fillvalue=(math.inf, False)
        )
    )
    starts = [e.seconds - due_s for e in _events(bench, "second", "departs")]
    return Seen(
        min((a[0] for a, b in read if b[1] and not a[1]), default=math.inf),
        min(
            (a[0] for a, b in read if b[0] > a[0] + 0.01 and a[0] < own.passed_s), default=math.inf
        ),
        [*cleared.values()],
        min(starts, key=lambda time_s: abs(time_s - (own.start_s or 0)), default=None),
    )


def verdict(logic, first, second, gap_s, after_stop, **how):
    """What is wrong with the gap, or else REAL, or MASKED if something else holds a train first.

    With `after_stop`, the second needs its signal from when it is dispatched at its last stop.
    """
    own = alone(logic, second)
    if not (early := send_both(logic, first, second, gap_s - 2, **how)):
        return MASKED
    needs_s = early.warned_s
    if after_stop:
        needs_s = own.start_s - logic.layout.trains[second.type].dispatch_s
    *before, cleared_s = early.cleared_s
    if early.late_s <= needs_s < math.inf or early.late_s < needs_s:
        return MASKED
    if math.inf in before or (needs_s < max(before, default=-math.inf) and not after_stop):
        return MASKED
    if cleared_s <= needs_s:
        return "too long" if needs_s == math.inf or after_stop else MASKED
    if cleared_s > needs_s + 2 + _SLACK_S:
        return f"too short by {cleared_s - needs_s - 2:.1f} s"
    timely = send_both(logic, first, second, gap_s + _SLACK_S, **how)
    if second.from_rest and timely.start_s > own.start_s + 0.01:
        return "held"
    return REAL if after_stop or timely.warned_s > needs_s + 0.01 else MASKED


def _outside(way):
    """The track beyond the station, on a way to an open end."""
    homes = [at for at, leg in enumerate(way.legs) if leg.back.signal and leg.back.signal.home]
    last = [leg for leg in way.legs if leg.edge.section == way.sections[-1]]
    return set(way.legs[homes[0] :] if homes else last)


def _either(logic, first, second, *rest, **how):
    """A train that starts from rest can stand there all along, or come in behind the first."""
    for run in (standing_ready(second), second)[not second.from_rest :]:
        with suppress(InputError):  # both cannot start on one track
            if (found := verdict(logic, first, run, *rest, **how)) != MASKED:
                return found
    return MASKED


def try_interval(logic, analysis, interval):
    moments = interval.first_moment, interval.second_moment
    runs = zip(interval.pair.trains, moments, interval.pair.signals, strict=True)
    first, second = (run_of(analysis, *each) for each in runs)
    way, how = second.ways[second.at], {}
    if " " in interval.kind:
        same_end = way.legs[-1] is first.ways[first.at].legs[-1] and not way.berth
        if same_end and way.legs[-1].node.end != "open":
            return MASKED  # by the line's own interval
        if same_end and way.legs[-1].edge.detection == "axle-counters":
            return MASKED  # a train that is lifted off is never counted out
        how["outside"] = _outside(way) if same_end else ()
    thrown = [step.name.removeprefix("point ") for step in interval.parts["p"].steps]
    routes = (
        r for r in logic.routes.values() if (r.way.start, r.way.legs) == (way.start, way.legs)
    )
    how["wrong"] = [s.opposite for r in routes for s in r.settings if s.point in thrown]
    after_stop = interval.parts["d"].source == "norm"
    return _either(logic, first, second, interval.seconds, after_stop, **how)


def try_headway(logic, analysis, headway):
    """At the signal where the stairways touch."""
    moves = analysis.moves

    def run(train_type, signal=None):
        key = headway.line, headway.place, train_type
        runs = (
            r for r in analysis.line_runs if (r.end.line.id, " → ".join(r.stations), r.type) == key
        )
        passings = [taken.passing for taken in next(runs).ways]
        own = next((p for p in passings if p.signal.id == signal), passings[0])
        moment = moves.departure(passings[0].visit).text
        after_stop = run_in_of(moves, own).d.source == "norm"
        return run_of(
            analysis, own.journey.name, moment, own.signal.id, headway.place.partition(" → ")[2]
        ), after_stop

    (first, _), (second, after_stop) = run(headway.first), run(headway.second, headway.limited_at)
    return _either(logic, first, second, headway.minutes * 60, after_stop)

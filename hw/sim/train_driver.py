"""The train driver, who knows the line and its limits, and of the signalling only the lamps."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from hradlo.hw.sim.calls import Calls
from hradlo.logic.czech.aspects import CALLING_ON, ON_SIGHT_KMH, SHUNT, Aspect
from hradlo.logic.layout.announcements import Near, distant_m, near_beyond
from hradlo.logic.layout.model import Leg, Passage, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import ends_shunting, sighting_m
from hradlo.timing.motion.running_times import SHORT_M, Pace, climbs
from hradlo.timing.motion.speed_profile import Limit, Stretch, stretches

_LOWEST_ASPECT_KMH = 40
_HORIZON_M = 200_000.0


class Span(NamedTuple):
    """A leg, and how far the train's front has run when it reaches the leg's end."""

    leg: Leg
    end_m: float


class Sight(NamedTuple):
    """The next thing to read: a main signal or its distant, and from where it can be seen."""

    name: str
    signal: Signal
    from_m: float


class Outlook(NamedTuple):
    """What the driver means to do."""

    track: list[Stretch]
    stop: str | None
    """The station or halt at whose stopping place the track ends, if it does."""
    sight: Sight | None
    spans: list[Span]
    """From the one under the front."""


class Driver:
    def __init__(self, kind: TrainType, calls: Calls, lie: Callable[[Leg], Passage | None]) -> None:
        self.kind, self.calls, self._lie = kind, calls, lie
        self.pace: Pace = {}
        self.next_kmh = 0.0
        """What the driver knows of the next main signal; stop until told otherwise."""
        self._after_kmh = 0.0
        self._restrictions: list[Limit] = []
        self._ahead: list[Limit] = []
        self._read_main = False
        self._read_distant = False
        self.shunting = False
        self.on_sight = False
        """Up to the next signal the driver goes slowly, ready to stop at any obstacle."""
        self.permit = False
        """The driver may pass the next signal at stop."""
        self.heedless = False
        """The driver is about to overlook the next signal."""
        self._called = False

    @property
    def careful(self) -> bool:
        return self.on_sight or self.shunting or self.permit or self._called

    @property
    def may_pass(self) -> bool:
        return bool(self.next_kmh) or self.permit or self.heedless

    def signal_at(self, leg: Leg) -> Signal | None:
        return leg.signal or (leg.shunt_signal if self.shunting else None)

    def start_afresh(self) -> None:
        """After turning round or changing to shunting, nothing read so far counts."""
        self.next_kmh = self._after_kmh = 0.0
        self._read_main = self._read_distant = self._called = self.permit = False
        self._restrictions, self._ahead = [], []

    def read(self, sight: Sight, aspect: Aspect) -> None:
        if sight.name == sight.signal.id:
            self.next_kmh, self._after_kmh = aspect.speed_kmh, aspect.expect_kmh
            self._read_main = True
            self._called = aspect == (SHUNT if self.shunting else CALLING_ON)
            if self._called or self.shunting:
                self.next_kmh, self._after_kmh = ON_SIGHT_KMH * self._called, 0
        else:
            self.next_kmh, self._read_distant = aspect.expect_kmh, True

    def forget(self) -> None:
        """After a stop, an old announcement counts for nothing: the route may have gone."""
        if not self._read_main:
            self.next_kmh = 0.0

    def pass_signal(self, at_m: float, aspect: Aspect) -> bool:
        """False if the driver had no authority to."""
        allowed = aspect.proceed or self._called or self.permit
        self.on_sight = not aspect.proceed
        self.permit = self.heedless = self._called = False
        self._restrictions += [limit for limit in self._ahead if limit.from_m <= at_m]
        self.next_kmh, self._after_kmh = self._after_kmh, 0.0
        self._read_main = self._read_distant = False
        return allowed

    def look(self, under: Iterable[Span], front_m: float) -> Outlook:
        """Plan up to the first signal that is not known to be clear, or the next stop."""
        kind, length_m = self.kind, self.kind.length_m
        spans = list(under)
        first = len(spans) - 1
        limits = [r for r in self._restrictions if r.to_m > front_m]
        self._restrictions, self._ahead = list(limits), []
        sight = stop = None
        end_m = math.inf
        calls, signals, sight_end_m = self.calls, 0, math.inf
        near, known, way_from = tuple[Near, ...](), 0.0, 0
        while True:
            leg, at_m = spans[-1]
            if leg.distant and not (signals or self._read_main or self.shunting):
                sight = Sight(
                    leg.distant.distant or "", leg.distant, at_m - self._sighting(leg.distant, leg)
                )
            if (
                end_m == math.inf
                and leg.stop
                and leg.stop not in calls.made
                and calls.stops_at(leg.stop)
                and kind.kind == "passenger"
                and at_m > front_m
            ):
                end_m, stop = at_m, leg.stop
            signal = self.signal_at(leg)
            if not signal and self.shunting and ends_shunting(leg):
                end_m = min(end_m, at_m - SHORT_M)
                break
            if signal:
                if not signals:
                    sight_end_m = at_m
                if not signals and (
                    sight is None or sight.from_m > at_m - self._sighting(signal, leg)
                ):
                    sight = Sight(signal.id, signal, at_m - self._sighting(signal, leg))
                known, near = self._told(signal, signals, known, near, spans[way_from:])
                signals, way_from = signals + 1, len(spans)
                if end_m == math.inf and calls.stops_before(signal):
                    end_m, stop = at_m - SHORT_M, signal.station
                calls = calls.passing(signal) if signal.main else calls
                if not known or end_m < math.inf:
                    end_m = min(end_m, at_m - SHORT_M)
                    break
                self._ahead.append(Limit(at_m, at_m + 1, known / 3.6))
            if not leg.onward or at_m - front_m > _HORIZON_M:
                beyond_m = -SHORT_M if leg.node.end == "buffer" else _HORIZON_M
                if end_m == math.inf and leg.terminus and calls.stops_at(leg.terminus):
                    stop = leg.terminus
                end_m = min(end_m, at_m + beyond_m)
                break
            passage = self._lie(leg)
            if passage is None and self.careful:
                end_m = min(end_m, at_m - SHORT_M)
                break
            passage = passage or leg.onward[0]
            if passage.settings and self._ahead:
                # A signalled speed holds until the tail has left the last point.
                self._ahead[-1] = self._ahead[-1]._replace(to_m=at_m + length_m)
            if passage.speed_kmh and passage.speed_kmh < _LOWEST_ASPECT_KMH:
                limits.append(Limit(at_m, at_m + length_m, passage.speed_kmh / 3.6))
            spans.append(Span(passage.to, at_m + passage.to.edge.length_m))
        limits += [*self._ahead, *self._line_limits(spans)]
        if self.on_sight or self.shunting:
            limits.append(Limit(-math.inf, sight_end_m, ON_SIGHT_KMH / 3.6))
        slopes = _slopes(spans[first:])
        track = stretches(
            front_m,
            max(end_m, front_m),
            limits,
            slopes,
            kind.accel_ms2,
            kind.brake_ms2,
            climbs(kind, spans, self.pace),
        )
        return Outlook(track, stop, sight, spans[first:])

    def _told(
        self, signal: Signal, number: int, rear_kmh: float, near: Sequence[Near], way: list[Span]
    ) -> tuple[float, tuple[Near, ...]]:
        """Its speed, and what else was announced with it because it stands too near behind."""
        for each in near:
            if each.signal is signal and each.way.legs == [span.leg for span in way]:
                return (0 if signal.distant else rear_kmh), tuple(each.beyond)
        known = self._known(signal, number)
        announced = number == self._read_main and not (self.careful or self.heedless)
        return known, _near(signal) if known and announced else ()

    def _known(self, signal: Signal, number: int) -> float:
        """The signal in rear says nothing about a signal that has a distant of its own."""
        if number == 0:
            told = self._read_main or self._read_distant or not signal.distant
            known = self.next_kmh if told else 0
            return known or (math.inf if self.heedless else ON_SIGHT_KMH * self.permit)
        return self._after_kmh if number == 1 and not signal.distant else 0

    def _sighting(self, signal: Signal, leg: Leg) -> float:
        return min(sighting_m(signal, leg), signal.sighting_s * self.kind.speed_kmh / 3.6)

    def _line_limits(self, spans: list[Span]) -> list[Limit]:
        """A limit holds until the tail has left it, and the last one beyond an open end."""
        limits: list[Limit] = []
        for leg, end_m in spans:
            speed = min(leg.edge.speed_kmh, self.kind.kmh_in(leg.edge.section)) / 3.6
            from_m = end_m - leg.edge.length_m if limits else -math.inf
            if limits and limits[-1].speed_ms == speed:
                from_m = limits.pop().from_m
            limits.append(Limit(from_m, end_m + self.kind.length_m, speed))
        limits[-1] = limits[-1]._replace(to_m=math.inf)
        return limits


@lru_cache(maxsize=4096)
def _near(signal: Signal) -> tuple[Near, ...]:
    return tuple(near_beyond(signal, distant_m(signal)))


def _slopes(spans: list[Span]) -> list[tuple[float, float]]:
    slopes: list[tuple[float, float]] = []
    for leg, end_m in spans:
        rise = leg.edge.rise_permille if leg.up else -leg.edge.rise_permille
        if slopes and slopes[-1][1] == rise:
            slopes.pop()
        slopes.append((end_m, rise))
    return slopes

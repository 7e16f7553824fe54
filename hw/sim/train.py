"""A train: a body on the track, which goes where the points send it and as its driver drives."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hradlo.hw.sim.driver import SHORT_M, Driver, Outlook, Span
from hradlo.logic.layout.model import Leg, Node, Signal
from hradlo.timing.motion import Profile, fastest_run

if TYPE_CHECKING:
    from hradlo.hw.sim.field import Field

_WHEEL_M = 0.2
_SPEED_MARGIN_KMH = 1.0


@dataclass
class _Straddled:
    """A head under the train, with the axles counted there so far."""

    head: str
    sign: int
    at_m: float
    axles: int = 0


class Train:
    def __init__(
        self, field: Field, name: str, type_name: str, stops: Iterable[str], ends_at: str | None
    ) -> None:
        self.field, self.world = field, field.world
        self.name, self.type_name, self.ends_at = name, type_name, ends_at
        self.kind = self.world.layout.trains[type_name]
        self.driver = Driver(self.kind, stops, field.points.passage)
        self.status = "waiting"
        """waiting (outside), running, standing, arrived, left or wrecked."""
        self.under: deque[Span] = deque()
        self.profile = Profile.standing(0, 0)
        self.watching: str | None = None
        self.stop: str | None = None
        """The station or halt at which it makes a planned stop."""
        self._outlook = Outlook([], None, None, [])
        self._sections: Counter[str] = Counter()
        self._heads: list[_Straddled] = []
        self._front_out = False
        self._overran = False
        self.ready_s = 0.0
        self._cleared_s: float | None = None
        self._plans = 0

    @property
    def front_m(self) -> float:
        return self.profile.at(self.world.now_s).start_m

    @property
    def speed_ms(self) -> float:
        return self.profile.at(self.world.now_s).speed_ms

    @property
    def next_signal(self) -> Signal | None:
        return self._outlook.sight.signal if self._outlook.sight else None

    def run_in(self, leg: Leg) -> None:
        """Come in at an open end, as fast as the line and the first signal allow."""
        self._note("appears", leg.edge.section, self.type_name)
        self.status = "running"
        self._cross_head(leg.back.node, -leg.back.head_sign, 0)
        self.under.append(Span(leg, leg.edge.length_m))
        self._occupy(leg)
        self._outlook = self.driver.look(self.under, 0)
        self.profile = fastest_run(self.world.now_s, 0, None, self._outlook.track)
        self._schedule()

    def stand_at(self, legs: list[Leg], ready_s: float) -> None:
        """Stand before the signal at the end of the last leg."""
        self._note("appears", legs[-1].edge.section, self.type_name)
        end_m = SHORT_M - sum(leg.edge.length_m for leg in legs)
        for leg in legs:
            end_m += leg.edge.length_m
            self.under.append(Span(leg, end_m))
        for span in self.under:
            self._occupy(span.leg, at_once=True)
        self.status, self.ready_s = "standing", ready_s
        self.stop = legs[-1].signal.station if legs[-1].signal else None
        self.profile = Profile.standing(self.world.now_s, 0)
        self._plan()

    def see(self) -> None:
        """Read the signal in sight, and drive by it."""
        sight = self._outlook.sight
        assert sight is not None
        aspect = self.field.signals.aspect[sight.name]
        self._note("sees" if self.watching == sight.name else "sights", sight.name, aspect.name)
        self.watching = sight.name
        self.driver.read(sight, aspect)
        if sight.name == sight.signal.id:
            shown_s = self.world.now_s if self._cleared_s is None else self._cleared_s
            self._cleared_s = shown_s if aspect.proceed else None
        self._plan()

    def wreck(self, rule: str, text: str) -> None:
        if self.status != "wrecked":
            self.world.accident(rule, self.name, text)
        self.halt()

    def halt(self) -> None:
        self.profile = Profile.standing(self.world.now_s, self.front_m)
        self.status, self.watching = "wrecked", None
        self._plans += 1
        self.field.collisions.recheck(self)

    def _note(self, what: str, at: str = "", detail: str = "") -> None:
        km = None
        if self.under and not self._front_out:
            leg, end_m = self.under[-1]
            short_km = max(end_m - self.front_m, 0) / 1000
            km = leg.edge.high_km - short_km if leg.up else leg.edge.low_km + short_km
        self.world.note(self.name, what, at, detail, km)

    def _plan(self) -> None:
        if self.status not in ("running", "standing"):
            return
        now = self.profile.at(self.world.now_s)
        self._outlook = outlook = self.driver.look(self.under, now.start_m)
        if self.status == "running":
            track = outlook.track
            if self._overran:
                track = [track[0]._replace(end_m=now.start_m)]
            self.profile = fastest_run(now.start_s, now.start_m, now.speed_ms, track)
        self._schedule()

    def _schedule(self) -> None:
        self._plans += 1
        self.field.collisions.recheck(self)
        self._next()

    def _next(self) -> None:
        """Put the train's next event on the agenda."""
        time_s, action = (
            self._next_standing() if self.status == "standing" else self._next_running()
        )
        plans = self._plans

        def happen() -> None:
            if plans == self._plans:
                action()
                if plans == self._plans:
                    self._next()

        if time_s < math.inf:
            self.world.at(time_s, happen)

    def _next_running(self) -> tuple[float, Callable[[], None]]:
        place_m, action = self.under[0].end_m + self.kind.length_m, self._tail
        if not self._front_out and self.under[-1].end_m < place_m:
            place_m, action = self.under[-1].end_m, self._front
        sight = self._outlook.sight
        if sight and sight.name != self.watching and sight.from_m <= place_m:
            place_m, action = sight.from_m, self.see
        if place_m < self.profile.end_m - 1e-6 or (
            action == self.see and place_m <= self.profile.end_m
        ):
            return self.profile.time_at(place_m), action
        return self.profile.end_s, self._come_to_rest

    def _next_standing(self) -> tuple[float, Callable[[], None]]:
        sight, front_m = self._outlook.sight, self.profile.end_m
        in_station = self.stop in self.world.layout.spec.stations
        if sight and sight.name != self.watching and (in_station or sight.from_m <= front_m):
            return self.world.now_s, self.see
        if self._overran or self._outlook.track[-1].end_m < front_m + 1e-3:
            return math.inf, self._start
        if sight and sight.name == sight.signal.id and (in_station or self.stop is None):
            if self._cleared_s is not None:
                return max(self.ready_s, self._cleared_s + self.kind.dispatch_s), self._start
            if in_station:
                return math.inf, self._start
        return self.ready_s, self._start

    def _come_to_rest(self) -> None:
        self.profile = Profile.standing(self.world.now_s, self.profile.end_m)
        self._count(wheels=True)
        stop = self._outlook.stop
        self.status, self.stop = "standing", None
        signal = self.next_signal
        if stop and not self._overran:
            self.stop, self.ready_s = stop, self.world.now_s + self.kind.dwell_s
            self.driver.stops.discard(stop)
            self._note("arrives", stop)
        else:
            self._note("stands", signal.id if signal else "")
        if signal and signal.station:
            self.driver.forget()
        if self.ends_at and self.ends_at == self.stop:
            self.status, self.watching = "arrived", None
            self._plans += 1
        self._plan()

    def _start(self) -> None:
        self._note("departs" if self.stop else "starts", self.stop or "")
        self.status, self.stop = "running", None
        for straddled in self._heads:
            self.field.detectors.wheel(straddled.head, standing=False)
        self._plan()

    def _front(self) -> None:
        leg, at_m = self.under[-1]
        node, ahead = leg.node, self._outlook.legs
        if leg.reference:
            self._note("passes", leg.reference)
        if leg.distant and leg.distant.distant:
            self._note("passes", leg.distant.distant)
        if leg.signal:
            self._pass(leg.signal, at_m)
        self._cross_head(node, leg.head_sign, at_m)
        if node.end == "open":
            self._note("exits")
            self._front_out = True
            return
        passage = self.field.points.passage(leg)
        if passage is None:
            self.wreck(*self._mishap(leg))
            return
        if passage.speed_kmh and self.speed_ms * 3.6 > passage.speed_kmh + _SPEED_MARGIN_KMH:
            speed = f"{self.speed_ms * 3.6:.0f} km/h"
            self.wreck("derailment", f"train {self.name} took point {node.points[0]} at {speed}")
            return
        self.under.append(Span(passage.to, at_m + passage.to.edge.length_m))
        self._occupy(passage.to)
        if leg.signal or leg.distant or not ahead or ahead.pop(0) is not passage.to:
            self._plan()

    def _mishap(self, leg: Leg) -> tuple[str, str]:
        node, train = leg.node, f"train {self.name}"
        if not node.points:
            return "collision", f"{train} hit the buffer stop at {node.place}"
        if all(self.field.points.position[point] for point in node.points):
            return "run-through", f"{train} ran through point {node.points[0]}, set against it"
        return "derailment", f"{train} derailed on point {node.points[0]}, which lay half open"

    def _pass(self, signal: Signal, at_m: float) -> None:
        aspect = self.field.signals.aspect[signal.id]
        self._note("passes", signal.id, aspect.name)
        self.driver.pass_signal(at_m)
        self.watching = self._cleared_s = None
        if not aspect.proceed:
            self._note("overruns", signal.id)
            self._overran = True

    def _tail(self) -> None:
        leg, at_m = self.under.popleft()
        self.field.collisions.leave(self, leg)
        if leg.node.head:
            self._count()
            self._heads = [straddled for straddled in self._heads if straddled.at_m > at_m]
        section = leg.edge.section
        self._sections[section] -= 1
        if not self._sections[section]:
            self.field.detectors.leave(section)
            self._note("clears", section)
        if not self.under:
            self.status = "left"
            self._plans += 1
            self._note("leaves")
            self.field.remove(self)

    def _occupy(self, leg: Leg, at_once: bool = False) -> None:
        section = leg.edge.section
        self._sections[section] += 1
        if self._sections[section] == 1:
            self.field.detectors.enter(section, at_once)
            self._note("enters", section)
        self.field.collisions.enter(self, leg)

    def _cross_head(self, node: Node, sign: int, at_m: float) -> None:
        if node.head:
            self._heads.append(_Straddled(node.head, sign, at_m))
            self._count()

    def _count(self, wheels: bool = False) -> None:
        """Bring every head under the train up to date. The axles are evenly spread."""
        front_m, axles = self.front_m, self.kind.axle_count
        pitch_m = self.kind.length_m / (axles - 1)
        added = []
        for straddled in self._heads:
            past_m = front_m - straddled.at_m
            passed = min(math.floor((past_m + 1e-3) / pitch_m) + 1, axles)
            added.append((straddled.head, straddled.sign * (passed - straddled.axles)))
            straddled.axles = passed
            if wheels and abs(math.remainder(past_m, pitch_m)) < _WHEEL_M:
                self.field.detectors.wheel(straddled.head, standing=True)
        if added:
            self.field.detectors.count(added)

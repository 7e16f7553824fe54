"""A train, which goes where the points send it and as its driver drives."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

from hradlo.hw.sim.body import Body
from hradlo.hw.sim.calls import Calls
from hradlo.hw.sim.collisions import Collisions, Status
from hradlo.hw.sim.derailments import Accident, beyond
from hradlo.hw.sim.detectors import Detectors
from hradlo.hw.sim.points import Points
from hradlo.hw.sim.signals import Signals
from hradlo.hw.sim.train_driver import Driver, Outlook, Span
from hradlo.hw.sim.world import World
from hradlo.logic.czech import aspects
from hradlo.logic.layout.model import Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.timing.motion.running_times import SHORT_M
from hradlo.timing.motion.speed_profile import Profile, cut_short, fastest_run

Next = tuple[float, Callable[[], None]]

COUPLED_M = 0.5
"""A train that stops so near another is coupled to it."""
_GLANCE_S = 2.0
"""How often a driver on sight looks again."""
_PERMISSIVE_WAIT_S = 120.0


class Surroundings(Protocol):
    """What a train needs of the layout that it runs on."""

    world: World
    detectors: Detectors
    points: Points
    signals: Signals
    collisions: Collisions

    @property
    def moving(self) -> bool: ...

    def stir(self) -> None: ...

    def remove(self, name: str) -> None: ...

    def couple(self, name: str, other: str) -> bool: ...


class Train:
    def __init__(
        self,
        field: Surroundings,
        name: str,
        type_name: str,
        calls: Calls,
    ) -> None:
        self.field, self.world = field, field.world
        self.name, self.type_name = name, type_name
        self.driver = Driver(self.world.layout.trains[type_name], calls, field.points.passage)
        self.body = Body(self, field.detectors, field.collisions)
        self.status: Status = "waiting"
        self.profile = Profile.standing(0, 0)
        self.watching: str | None = None
        self.stop: str | None = None
        """The station or halt at which it is making a planned stop."""
        self.ready_s = 0.0
        self.ends_at_buffer = False
        self.overran = False
        self.overhangs: Signal | None = None
        """A signal that its new front was already past when it changed ends."""
        self.front_out = False
        self.blocked_by: str | None = None
        """The train that its driver, on sight, means to stop short of."""
        self.powered = True
        self.joining = False
        """It is to draw up to the next train, and couple to it."""
        self.behind_part = False
        """The part that it was split from has yet to leave, and the signal ahead is for that."""
        self.sets_off: Callable[[], None] = lambda: None
        """Called when it first starts, and each time that it starts with a new front."""
        self._has_set_off = False
        self._outlook = Outlook([], None, None, [])
        self._cleared_s: float | None = None
        self._plans = 0
        self._due = False

    @property
    def kind(self) -> TrainType:
        return self.driver.kind

    @property
    def spans(self) -> Sequence[Span]:
        return self.body.spans

    @property
    def front_m(self) -> float:
        return self.profile.at(self.world.now_s).start_m

    @property
    def done(self) -> bool:
        """It is where it was sent. A shunting movement may end anywhere."""
        return self.status == "arrived" or (self.is_idle and self.driver.shunting)

    @property
    def is_idle(self) -> bool:
        """It stands, and will until something changes."""
        return self.status == "standing" and not self._due

    @property
    def track_ahead(self) -> Sequence[Span]:
        """From the leg under its front, as far as its driver plans."""
        return self._outlook.spans

    @property
    def next_signal(self) -> Signal | None:
        return self._outlook.sight.signal if self._outlook.sight else None

    def run_in(self, leg: Leg) -> None:
        """Come in at an open end, as fast as the line and the first signal allow."""
        self.note("appears", leg.edge.section, self.type_name)
        self.status, self._has_set_off = "running", True
        self.body.reach_head(leg.back.node, -leg.back.head_sign, 0)
        self.body.extend(Span(leg, leg.edge.length_m))
        self._outlook = self.driver.look(self.body.spans, 0)
        self.profile = fastest_run(self.world.now_s, 0, None, self._outlook.track)
        self._schedule()

    def stand_at(self, legs: list[Leg], ready_s: float, at_buffer: bool = False) -> None:
        """Stand before the signal at the end of the last leg, or at the start of the first."""
        signal, length_m = legs[-1].signal, sum(leg.edge.length_m for leg in legs)
        end_m = -(self.kind.length_m + SHORT_M) if at_buffer else SHORT_M - length_m
        self.note("appears", legs[-1].edge.section, self.type_name)
        for leg in legs:
            start_m, end_m = end_m, end_m + leg.edge.length_m
            if start_m < 0 and end_m > -self.kind.length_m:
                self.body.extend(Span(leg, end_m), at_once=True)
        self.status, self.ready_s = "standing", ready_s
        self.stop = signal.station if signal else None
        if signal and signal.station and not signal.home:
            self.driver.calls = self.driver.calls.stopped(signal.station)
        self.profile = Profile.standing(self.world.now_s, 0)
        self.plan()

    def see(self) -> None:
        """Read the signal in sight, and drive by it."""
        sight = self._outlook.sight
        assert sight is not None
        aspect = self.field.signals.aspect[sight.name]
        self.note("sees" if self.watching == sight.name else "sights", sight.name, aspect.name)
        self.watching = sight.name
        self.driver.read(sight, aspect)
        self.plan()

    def wreck(self, rule: str, text: str) -> None:
        if self.status != "wrecked":
            self.world.accident(rule, self.name, text)
        self.halt("wrecked")

    def halt(self, status: Status) -> None:
        self.profile = Profile.standing(self.world.now_s, self.front_m)
        self.status, self.watching = status, None
        self._plans += 1
        self.field.collisions.recheck(self)

    def note(self, what: str, at: str = "", detail: str = "") -> None:
        km = None
        if self.body.spans and not self.front_out:
            leg, end_m = self.body.spans[-1]
            short_km = max(end_m - self.front_m, 0) / 1000
            km = leg.edge.high_km - short_km if leg.up else leg.edge.low_km + short_km
        self.world.note(self.name, what, at, detail, km)

    def plan(self) -> None:
        """Look ahead, and drive accordingly from now on."""
        if self.status not in ("running", "standing"):
            return
        now = self.profile.at(self.world.now_s)
        outlook = self.driver.look(self.body.spans, now.start_m)
        (limit_m, other), self.blocked_by = self._limit(outlook, now.start_m), None
        if limit_m < outlook.track[-1].end_m:
            self.blocked_by = other
            outlook = outlook._replace(
                track=cut_short(outlook.track, max(limit_m, now.start_m)), stop=None
            )
        self._outlook = outlook
        if not (
            outlook.sight and self.watching == outlook.sight.signal.id and self.driver.may_pass
        ):
            self._cleared_s = None
        elif self._cleared_s is None:
            self._cleared_s = now.start_s
        if self.status == "running":
            self.profile = fastest_run(now.start_s, now.start_m, now.speed_ms, outlook.track)
        self._schedule()

    def _limit(self, outlook: Outlook, front_m: float) -> tuple[float, str | None]:
        """How far it may go whatever the signals say, and which train stands there."""
        if self.overran or not self.powered:
            return front_m, None
        if not self.driver.careful:
            return math.inf, None
        at_m, other = self.field.collisions.obstacle(self, outlook.spans)
        signal_m = next((end_m for leg, end_m in outlook.spans if leg.signal), math.inf)
        self.behind_part = self.behind_part and at_m <= signal_m and other is not None
        gap_m = COUPLED_M if self.joining else 2 * SHORT_M
        return front_m if self.behind_part else at_m - gap_m, other

    def _schedule(self) -> None:
        self._plans += 1
        self.field.collisions.recheck(self)
        self._next()

    def _next(self) -> None:
        """Put the train's next event on the agenda."""
        time_s, action = (
            self._next_standing() if self.status == "standing" else self._next_running()
        )
        glance_s = self.world.now_s + _GLANCE_S
        if self.driver.careful and time_s > glance_s and self.field.moving:
            time_s, action = glance_s, self.plan
        plans, self._due = self._plans, time_s < math.inf

        def happen() -> None:
            if plans == self._plans:
                action()
                if plans == self._plans:
                    self._next()

        if self._due:
            self.world.at(time_s, happen)

    def _next_running(self) -> Next:
        spans, sight = self.body.spans, self._outlook.sight
        place_m, action = spans[0].end_m + self.kind.length_m, self._tail
        if not self.front_out and spans[-1].end_m < place_m:
            place_m, action = spans[-1].end_m, self._front
        if sight and sight.name != self.watching and sight.from_m <= place_m:
            place_m, action = sight.from_m, self.see
        if place_m < self.profile.end_m - 1e-6:
            return self.profile.time_at(place_m), action
        return self.profile.end_s, self._come_to_rest

    def _next_standing(self) -> Next:
        sight, front_m = self._outlook.sight, self.profile.end_m
        in_station = self.stop in self.world.layout.spec.stations
        if sight and sight.name != self.watching and (in_station or sight.from_m <= front_m):
            return self.world.now_s, self.see
        if self.overran:
            return math.inf, self._start
        at_signal = sight is not None and self.watching == sight.signal.id
        if self._outlook.track[-1].end_m < front_m + (COUPLED_M if self.joining else 1):
            red = sight and at_signal and self.field.signals.aspect[sight.name] == aspects.STOP
            if sight and red and sight.signal.permissive and not self.driver.may_pass:
                return self.profile.end_s + _PERMISSIVE_WAIT_S, self.authorise
            return math.inf, self._start
        if at_signal and (in_station or self.stop is None) and not self.driver.shunting:
            if self._cleared_s is not None:
                return max(self.ready_s, self._cleared_s + self.kind.dispatch_s), self._start
            if in_station:
                return math.inf, self._start
        return self.ready_s, self._start

    def authorise(self) -> None:
        """Go on after an overrun, or else pass the next signal at stop. Either way on sight."""
        self.driver.permit = not self.overran
        self.overran, self.overhangs = False, None
        self.plan()

    def _come_to_rest(self) -> None:
        self.profile = Profile.standing(self.world.now_s, self.profile.end_m)
        self.body.rest(standing=True)
        self.status, self.stop, signal = "standing", self._outlook.stop, self.next_signal
        if self.joining and self.blocked_by and self.field.couple(self.name, self.blocked_by):
            return
        if self.stop:
            self.ready_s = self.world.now_s + self.kind.dwell_at(self.stop)
            calls = self.driver.calls
            if signal and not signal.home:
                calls = calls.reaching(signal)
            self.driver.calls = calls.stopped(self.stop)
            self.note("arrives", self.stop)
        else:
            self.note("stands", signal.id if signal else "")
        if signal and signal.station:
            self.driver.forget()
        leg, end_m = self._outlook.spans[-1]
        at_buffer = leg.node.end == "buffer" and end_m - self.front_m < SHORT_M + 1
        calls = self.driver.calls
        if calls.then and calls.ends_at(self.stop):
            self.driver.calls = calls.turned()
            self.change_ends()
        elif (self.ends_at_buffer and at_buffer and not self.blocked_by) or calls.ends_at(
            self.stop
        ):
            self.halt("arrived")
        self.plan()

    def change_ends(self) -> None:
        self.body.turn_round()
        self.look_afresh()

    def look_afresh(self) -> None:
        """Its front is somewhere else now."""
        self.driver.start_afresh()
        self._has_set_off = False
        self.driver.on_sight = True  # no signal has spoken for the track up to the first one
        *passed, _ = (self.driver.signal_at(span.leg) for span in self.body.spans)
        self.overhangs = next(filter(None, reversed(passed)), None)
        self.watching, self.overran = None, bool(self.overhangs)

    def _start(self) -> None:
        self.note("departs" if self.stop else "starts", self.stop or "")
        self.status, self.stop = "running", None
        self.body.rest(standing=False)
        if not self._has_set_off:
            self._has_set_off = True
            self.sets_off()
        self.plan()
        self.field.stir()

    def _front(self) -> None:
        leg, at_m = self.body.spans[-1]
        signal = self.driver.signal_at(leg)
        if leg.reference:
            self.note("passes", leg.reference)
        if leg.distant and leg.distant.distant:
            self.note("passes", leg.distant.distant)
        if signal:
            self._pass(signal, at_m)
        if leg.crossing:
            self.note(
                "crosses",
                leg.crossing,
                "on sight" * (self.driver.on_sight and not self.driver.shunting),
            )
        self.body.reach_head(leg.node, leg.head_sign, at_m)
        if leg.node.end == "open":
            self.note("exits")
            self.front_out = True
        elif isinstance(onward := self._onward(leg), Accident):
            self.wreck(onward.rule, f"train {self.name} {onward.text}")
        else:
            self.body.extend(Span(onward, at_m + onward.edge.length_m))
            ahead = self._outlook.spans
            del ahead[0]
            if signal or leg.distant or not ahead or ahead[0].leg is not onward:
                self.plan()

    def _onward(self, leg: Leg) -> Leg | Accident:
        speed_kmh = self.profile.at(self.world.now_s).speed_ms * 3.6
        return beyond(leg, speed_kmh, self.field.points)

    def _pass(self, signal: Signal, at_m: float) -> None:
        aspect = self.field.signals.aspect[signal.id]
        self.note("passes", signal.id, aspect.name)
        self.watching = None
        if signal.main:
            self.driver.calls = self.driver.calls.passing(signal)
        if not self.driver.pass_signal(at_m, aspect):
            self.note("overruns", signal.id)
            self.overran = True

    def _tail(self) -> None:
        self.body.shorten()
        if not self.body.spans:
            self.halt("left")
            self.note("leaves")
            self.field.remove(self.name)

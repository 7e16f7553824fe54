"""Guesses at why trains that obey signals come to no harm. Each is proved before it is used."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from hradlo.logic import wires
from hradlo.logic.engine.expr import TRUE, Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.layout.berths import Berth
from hradlo.logic.layout.model import POSITIONS, Leg
from hradlo.logic.machines.entry import stops_short
from hradlo.logic.machines.terms import (
    being_set,
    claiming,
    clear,
    has_consent,
    lies,
    lock_in,
    route_in,
)
from hradlo.logic.proof.lemmas.forms import Guess, implies
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.restarts import booked
from hradlo.logic.routes.route import Route
from hradlo.logic.safety.start_up import STARTED
from hradlo.logic.safety.trains import BEGUN, Traffic, lamps_say_proceed, too_late
from hradlo.logic.safety.transits import Transit
from hradlo.logic.safety.ways import way_bit


def train_guesses(model: Model, traffic: Traffic) -> Iterator[Guess]:
    return _Guesses(model, traffic).all()


class _Guesses:
    def __init__(self, model: Model, traffic: Traffic) -> None:
        self.layout, self.traffic = model.logic.layout, traffic
        self.routes = list(model.logic.routes.values())
        self.excuses: dict[Transit, list[Expr]] = defaultdict(list)
        """For a train's front to be on a transit, one of these must hold."""

    def all(self) -> Iterator[Guess]:
        for route in self.routes:
            yield from ((route.start, holds) for holds in self._route(route))
        yield from self._lines()
        yield from self._entries()
        yield from self._signals()
        yield from self._points()
        yield from self._sections()

    def _empty(self, transits: Sequence[Transit]) -> Expr:
        return ~self.traffic.occupied(*(transit.section for transit in transits))

    def _route(self, route: Route) -> Iterator[Expr]:
        yield ~route_in(route, "setting_on_sight", "locked_on_sight", "calling_on")
        yield Bit(BEGUN) | route_in(route, "idle")
        if route.kind == "shunt":
            return
        holds = {hold.name: hold for hold in route.holds[: len(route.locked)]}
        transits = self.traffic.along(route.way.legs)
        line = self._empty([transit for transit in transits if transit.section not in holds])
        locked = [transit for transit in transits if transit.section in holds]
        for at, transit in enumerate(locked):
            hold = holds[transit.section]
            held = lock_in(route, hold, "held")
            yield implies(held, clear(transit.section) & Bit(BEGUN) & STARTED)
            yield implies(held, all_of(lies(s) for s in hold.settings))
            yield implies(held, ~any_of(other.taken for other in self.traffic.fouled_by(transit)))
            ahead = all_of(
                lock_in(route, holds[later.section], "held") for later in locked[at + 1 :]
            )
            yield implies(held, ahead)
            entered = route_in(route, "entered", "releasing") & lock_in(route, hold, "occupied")
            entered &= way_bit(route.way, f"owes_{at}")
            self.excuses[transit].append(
                entered & ahead & (line if transit is locked[-1] else TRUE)
            )
        yield implies(lock_in(route, route.holds[len(holds) - 1], "held"), line)
        if berth := route.berth(self.layout):
            yield from self._stopped_short(berth)

    def _stopped_short(self, berth: Berth) -> Iterator[Expr]:
        """Nothing else comes into the track ahead of a train whose route has been released."""
        transits, against = self.traffic.along(berth.legs), {leg.back for leg in berth.legs}
        opposing = [r for r in self.routes if r.kind == "train" and against & {*r.way.legs}]
        for at, transit in enumerate(transits[:-1], 1):
            if transit.section in berth.exposed:
                continue
            ahead = berth.sections[at:]
            beside = (t for s in ahead for t in self.traffic.in_section[s] if t not in transits)
            yield implies(transit.front, self._empty(transits[at:]) & ~any_of(map(booked, beside)))
            self.excuses[transit].append(TRUE)
            for route in opposing:
                holds = [hold for hold in route.holds[: len(route.locked)] if hold.name in ahead]
                held = any_of(being_set(route) | lock_in(route, hold, "held") for hold in holds)
                yield implies(transit.front, ~held)
                if holds and (theirs := route.berth(self.layout)):
                    coming = self.traffic.along(theirs.legs)[:-1]
                    yield from (~(transit.front & other.front) for other in coming)

    def _lines(self) -> Iterator[Guess]:
        ends = self.layout.line_ends
        runs = {
            name: [self.traffic.along(b.legs) for b in end.blocks] for name, end in ends.items()
        }
        used = {
            name: any_of([booked(blocks[0][0]), *(t.taken for block in blocks for t in block)])
            for name, blocks in runs.items()
        }
        for name, end in ends.items():
            line = end.line.id
            if not end.line.one_way:
                yield line, implies(used[name], ~has_consent(end.far.id) & ~used[end.far.id])
            yield line, implies(booked(runs[name][0][0]), self._empty(runs[name][0]))
            for block, transits in zip(end.blocks, runs[name], strict=True):
                for at, transit in enumerate(transits):
                    self.excuses[transit].append(self._empty(transits[at + 1 :]))
                    if transit is not runs[name][0][0]:
                        yield line, ~booked(transit)
                if block.entry:
                    free = has_consent(name) & clear(*block.sections)
                    yield line, implies(lamps_say_proceed(block.entry), free)

    def _entries(self) -> Iterator[Guess]:
        for name, entry in self.layout.entries.items():
            transits = self.traffic.along(entry.legs)
            trains = [
                r for r in self.routes if r.kind == "train" and {*r.locked} & {*entry.sections}
            ]
            accepting = state("entry", name, "accepting") & clear(*entry.sections)
            yield name, implies(Bit(wires.accept(name)), accepting)
            for at, transit in enumerate(transits[:-1]):
                ahead = entry.sections[at:]
                claims = (claiming(r, [h for h in r.holds if h.name in ahead]) for r in trains)
                bookings = (booked(t) for s in ahead for t in self.traffic.in_section[s])
                yield name, implies(transit.front, ~any_of([*claims, *bookings]))
                if any(stops_short(route, entry) for route in self.routes):
                    yield name, implies(transit.front, state("entry", name, "running_in"))
                self.excuses[transit].append(self._empty(transits[at + 1 :]))

    def _signals(self) -> Iterator[Guess]:
        cleared: dict[str, list[Expr]] = defaultdict(list)
        for route in self.routes:
            if route.kind == "train":
                cleared[route.start].append(route_in(route, "clear"))
        for name, signal in self.layout.signals.items():
            if signal.station and signal.main:
                yield name, implies(lamps_say_proceed(signal), any_of(cleared[name]))
                yield name, implies(too_late(signal), self._booked_beyond(signal.leg))

    def _booked_beyond(self, leg: Leg) -> Expr:
        onward = leg.onward[0].to
        return any_of(
            booked(t) for t in self.traffic.in_section[onward.edge.section] if t.legs[0] is onward
        )

    def _points(self) -> Iterator[Guess]:
        for name, point in self.layout.points.items():
            if point.key:
                yield name, state("key", point.key, "out", "locked")
                yield (
                    name,
                    implies(state("point", name, "normal"), state("key", point.key, "locked")),
                )
                continue
            for position in POSITIONS:
                moving = state("point", name, f"moving_to_{position}")
                yield name, implies(state("point", name, position), state("blades", name, position))
                yield name, implies(Bit(wires.drive(name, position)), moving)
                over = (t for section in point.sections for t in self.traffic.in_section[section])
                yield (
                    name,
                    implies(
                        moving,
                        ~any_of(t.taken for t in over if any(s.point == name for s in t.settings)),
                    ),
                )

    def _sections(self) -> Iterator[Guess]:
        for section, transits in list(self.traffic.in_section.items()):
            taken = self.traffic.occupied(section)
            yield section, implies(taken, ~clear(section) & Bit(BEGUN))
            used = [self._used(transit) for transit in transits]
            yield section, ~any_of(one & other for one, other in combinations(used, 2))
            for transit in transits:
                yield from ((section, holds) for holds in self._transit(transit))

    def _used(self, transit: Transit) -> Expr:
        return transit.taken | booked(transit)

    def _transit(self, transit: Transit) -> Iterator[Expr]:
        traffic, on_line = self.traffic, self.layout.sections[transit.section].line
        beside = any_of(map(self._used, traffic.fouled_by(transit)))
        yield implies(self._used(transit), traffic.lie(transit.settings) & ~beside & Bit(BEGUN))
        yield ~(transit.taken & booked(transit))
        if transit.onward and not transit.signal and not self.excuses[transit]:
            yield ~self._used(transit)  # no way leads over it
        elif transit.onward and not transit.signal:
            beyond = self._booked_beyond(transit.legs[-1])
            yield implies(
                transit.front, any_of([*self.excuses[transit], beyond, traffic.strands(transit)])
            )
            if not on_line:
                yield implies(booked(transit), beyond)

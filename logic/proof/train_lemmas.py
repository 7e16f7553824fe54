"""Guesses at why trains that obey signals come to no harm. Each is proved before it is used."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from hradlo.logic import wires
from hradlo.logic.engine.expr import TRUE, Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.layout.model import POSITIONS, Leg
from hradlo.logic.machines.terms import clear, has_consent, lies, lock_in, locking, route_in
from hradlo.logic.proof.lemmas import implies
from hradlo.logic.proof.model import Lemma, Model
from hradlo.logic.proof.partition import Sites
from hradlo.logic.routes.route import Route
from hradlo.logic.safety.trains import BEGUN, Traffic, Transit, lamps_say_proceed


def train_lemmas(model: Model, sites: Sites) -> Iterator[Lemma]:
    assert model.traffic
    guesses = _Guesses(model, model.traffic)
    for element, holds in guesses.all():
        yield Lemma(sites.of(element), holds)


Guess = tuple[str, Expr]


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

    def _along(self, legs: Sequence[Leg]) -> list[Transit]:
        transits, start = [], 0
        for at, leg in enumerate(legs, 1):
            if leg.node.boundary or leg.node.end:
                transits.append(self.traffic.by_legs.get(tuple(legs[start:at])))
                start = at
        return [transit for transit in transits if transit]

    def _empty(self, transits: Sequence[Transit]) -> Expr:
        return ~self.traffic.occupied(*(transit.section for transit in transits))

    def _route(self, route: Route) -> Iterator[Expr]:
        yield ~route_in(route, "setting_on_sight", "locked_on_sight", "calling_on", "releasing")
        yield Bit(BEGUN) | route_in(route, "idle")
        if route.kind == "shunt":
            return
        holds = {hold.name: hold for hold in route.holds[: len(route.locked)]}
        transits = self._along(route.way.legs)
        line = self._empty([transit for transit in transits if transit.section not in holds])
        locked = [transit for transit in transits if transit.section in holds]
        for at, transit in enumerate(locked):
            hold = holds[transit.section]
            held = lock_in(route, hold, "held")
            yield implies(held, clear(transit.section))
            yield implies(held, all_of(lies(s) for s in hold.settings))
            yield implies(held, ~any_of(other.taken for other in self.traffic.fouled_by(transit)))
            ahead = all_of(
                lock_in(route, holds[later.section], "held") for later in locked[at + 1 :]
            )
            yield implies(held, ahead)
            entered = route_in(route, "entered") & lock_in(route, hold, "occupied")
            self.excuses[transit].append(
                entered & ahead & (line if transit is locked[-1] else TRUE)
            )
        yield implies(lock_in(route, route.holds[len(holds) - 1], "held"), line)

    def _lines(self) -> Iterator[Guess]:
        for end in self.layout.line_ends.values():
            for block in end.blocks:
                transits = self._along(block.legs)
                for at, transit in enumerate(transits):
                    yield end.line.id, implies(transit.taken, has_consent(end.id))
                    self.excuses[transit].append(self._empty(transits[at + 1 :]))
                if block.entry:
                    free = has_consent(end.id) & clear(*block.sections)
                    yield end.line.id, implies(lamps_say_proceed(block.entry), free)

    def _entries(self) -> Iterator[Guess]:
        for entry in self.layout.entries.values():
            transits = self._along(entry.legs)
            trains = [route for route in self.routes if route.kind == "train"]
            locks = any_of(
                locking(r, [h for h in r.holds if h.name in entry.sections]) for r in trains
            )
            accepting = state("entry", entry.id, "accepting") & clear(*entry.sections)
            yield entry.id, implies(Bit(wires.accept(entry.id)), accepting)
            for at, transit in enumerate(transits):
                yield entry.id, implies(transit.taken, ~locks)
                self.excuses[transit].append(self._empty(transits[at + 1 :]))

    def _signals(self) -> Iterator[Guess]:
        cleared: dict[str, list[Expr]] = defaultdict(list)
        for route in self.routes:
            if route.kind == "train":
                cleared[route.start].append(route_in(route, "clear"))
        for name, signal in self.layout.signals.items():
            if signal.station and signal.main:
                yield name, implies(lamps_say_proceed(signal), any_of(cleared[name]))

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
            yield (
                section,
                ~any_of(one.taken & other.taken for one, other in combinations(transits, 2)),
            )
            for transit in transits:
                yield section, implies(transit.taken, self.traffic.lie(transit.settings))
                yield (
                    section,
                    ~(transit.taken & any_of(t.taken for t in self.traffic.fouled_by(transit))),
                )
                if transit.onward and not transit.signal:
                    yield section, implies(transit.front, any_of(self.excuses[transit]))

"""Where a train is to stop. On an oval it comes to the same place again and again."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from hradlo.logic.layout.model import Signal


class Calls(NamedTuple):
    always: frozenset[str]
    """Stations and halts at which it stops each time."""
    last: str | None = None
    """The station at which its run ends, or at which it next changes ends."""
    visits: int = 1
    """How many times it has yet to come into that station."""
    then: tuple[tuple[str | None, int], ...] = ()
    """The same two for each run after it has changed ends."""
    made: frozenset[str] = frozenset()
    """Where it has stopped since it last came into a station or left one."""
    passed: frozenset[Signal] = frozenset()
    """The signals since then."""
    runs_past: Collection[Signal] = ()
    """In the station where it ends or turns back, it draws up beyond these."""

    @classmethod
    def at(cls, stops: Iterable[str], last: str | None = None, visits: int = 1) -> "Calls":
        return cls(frozenset(stops), last, visits)

    def stops_at(self, place: str | None) -> bool:
        return self.ends_at(place) or (place in self.always and place not in self.made)

    def stops_before(self, signal: Signal) -> bool:
        calls = self.reaching(signal)
        draws_up = signal in self.runs_past and calls.ends_at(signal.station)
        return not (signal.home or draws_up) and calls.stops_at(signal.station)

    def ends_at(self, place: str | None) -> bool:
        return place is not None and place == self.last and self.visits <= 0

    def stopped(self, place: str) -> "Calls":
        return self._replace(made=self.made | {place})

    def turned(self) -> "Calls":
        (last, visits), *then = self.then
        return self._replace(last=last, visits=visits, then=tuple(then), passed=frozenset())

    def reaching(self, signal: Signal) -> "Calls":
        """A home signal begins a new visit. With none, coming round to a signal again does."""
        if signal.station and not signal.home and signal not in self.passed:
            return self
        visits = self.visits - (signal.station is not None and signal.station == self.last)
        return self._replace(visits=visits, made=frozenset(), passed=frozenset())

    def passing(self, signal: Signal) -> "Calls":
        calls = self.reaching(signal)
        return calls._replace(passed=calls.passed | {signal})

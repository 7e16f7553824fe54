"""A train as the dispatcher knows it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hradlo.bench.dispatching.itinerary import Goal
from hradlo.bench.dispatching.standing import runs_past
from hradlo.logic.layout.model import Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way


@dataclass(eq=False)
class Trip:
    name: str
    goal: Goal
    ways: list[Way]
    entry: str | None
    kind: TrainType
    stops: Collection[str]
    ready_ns: int = 0
    done: int = 0
    """How many of its ways it is known to have entered."""
    granted: set[int] = field(default_factory=set)
    """Those whose routes have been set for it."""
    admitted: bool = False
    """It is on the layout, or has been let come."""
    turn: int = 0
    """Of two trains on their way to one signal, the one with the lower number is in front."""
    opposed: set[Trip] = field(default_factory=set)
    """Those that use some of its track the other way."""
    stood: Sequence[Leg] = ()
    """The track that it stands on before its first signal, unless it comes in at an open end."""
    waits: dict[str, str] = field(default_factory=dict)
    """The stations that it may not leave yet, each with the reason."""
    brings: dict[str, Trip] = field(default_factory=dict)
    """The portions that have yet to be split from it."""
    awaits: frozenset[str] = frozenset()
    """The trains that are to join it."""
    running_round: Signal | None = None
    """Its engine has yet to run round it before it leaves by this signal."""
    diverted: Callable[[Sequence[Way]], None] = lambda ways: None
    """Tells its driver of all its ways, when they change."""
    runs_past: set[Signal] = field(init=False)
    """Shared with its driver: the station signals that it does not end or turn back at."""

    def __post_init__(self) -> None:
        self.stood = self.stood or [way.start.leg for way in self.ways[:1]]
        self.runs_past = runs_past(self.ways)

    def kept_at(self, signal: Signal) -> str | None:
        """Why it may not leave by this signal yet."""
        if signal is self.running_round:
            return "its engine has not run round it"
        leaves = not (signal.home or signal in self.runs_past)
        return self.waits.get(signal.station or "") if leaves else None

    def passes(self, at: int) -> bool:
        """It comes to the start of its way `at` without a stop in that station."""
        start = self.ways[at].start
        runs_on = self.ways[at - 1].end is start if at else bool(self.entry)
        return runs_on and start.station not in self.stops

    def divert(self, at: int, ways: Sequence[Way]) -> None:
        self.ways[at:] = ways
        self.track.update(leg for way in ways for leg in way.legs)
        self.runs_past.clear()
        self.runs_past.update(runs_past(self.ways))
        self.diverted(self.ways)

    @property
    def reach(self) -> int:
        """How many of its ways it can run without a further route."""
        return max(self.done, max(self.granted, default=-1) + 1)

    @property
    def moving_from(self) -> range:
        """The ways that it is in, or has its routes for."""
        return range(max(self.done - 1, 0), self.reach)

    @cached_property
    def track(self) -> set[Leg]:
        own = {leg for way in self.ways for leg in (way.start.leg, *way.legs)}
        return own.union(*(portion.track for portion in self.brings.values()))

    @cached_property
    def blocks(self) -> bool:
        """It stays on the layout, and so can be in the way even of trains that follow it."""
        return not self.ways or self.ways[-1].legs[-1].node.end != "open"

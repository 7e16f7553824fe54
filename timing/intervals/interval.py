"""Operating intervals and their parts, as results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from hradlo.timing.intervals.rounding import IntervalSum, exact, operating_interval
from hradlo.timing.records.record import Source
from hradlo.timing.statistics import figures

PARTS = ("j1", "r", "p", "j2", "d")

_FIRMNESS: tuple[Source, ...] = ("norm", "given", "computed", "simulated", "measured")


class Step(NamedTuple):
    """One thing that a part's time goes on."""

    name: str
    seconds: float
    source: Source
    uncertainty_s: float = 0
    norm_s: float | None = None
    """What a norm table gives for it, where that differs."""
    counted: bool = True
    """False for what happens within another step, such as a point that moves with a slower one."""


class Part(NamedTuple):
    """One part of an interval. Its source is the least firm among its steps."""

    seconds: float
    source: Source
    uncertainty_s: float = 0
    norm_s: float | None = None
    steps: tuple[Step, ...] = ()

    @classmethod
    def of(cls, steps: Sequence[Step]) -> "Part":
        counted = [step for step in steps if step.counted]
        return cls(
            round(sum(step.seconds for step in counted), 3),
            min((step.source for step in counted), key=_FIRMNESS.index),
            round(sum(step.uncertainty_s for step in counted), 3),
            round(sum(s.seconds if s.norm_s is None else s.norm_s for s in steps), 3),
            tuple(steps),
        )


class Pair(NamedTuple):
    """The two runs that an interval was taken from."""

    trains: tuple[str, str] = ("", "")
    signals: tuple[str, str] = ("", "")
    """The one by which the first train comes into the other's way, and the one that must wait."""
    stops: tuple[bool, bool] = (False, False)
    """Whether each stops at its reference moment."""


class Side(NamedTuple):
    """How a train takes part in a station's interval."""

    arriving: bool
    neighbour: str | None
    """The station that it comes from or goes to. None at an open end."""


@dataclass(frozen=True)
class Interval:
    """The shortest time from one train's reference moment to the next one's, at one place."""

    kind: str
    place: str
    first: str
    second: str
    parts: Mapping[str, Part]
    first_moment: str
    """What the first train does at its reference moment, such as "passes Lo"."""
    second_moment: str
    tolerance_min: float = 0
    sides: tuple[str, Side, Side] | None = None
    """The station, and each train's side of it. None for a following interval."""
    runs: Sequence[tuple[float, ...]] = ()
    """The five parts of every run of this pair."""
    pair: Pair = Pair()  # noqa: RUF009

    @cached_property
    def seconds(self) -> float:
        """The sum of the parts before any rounding."""
        return sum(part.seconds for part in self.parts.values())

    @property
    def uncertainty_s(self) -> float:
        return round(sum(part.uncertainty_s for part in self.parts.values()), 3)

    def _sum(self, seconds: Sequence[float]) -> IntervalSum:
        j1, r, p, j2, d = (exact(part) / 60 for part in seconds)
        return operating_interval(j1, r, p, j2, d, self.tolerance_min)

    @cached_property
    def _found(self) -> IntervalSum:
        return self._sum([self.parts[name].seconds for name in PARTS])

    @cached_property
    def by_norm(self) -> IntervalSum:
        """With each part at its norm, where it has one."""
        parts = [self.parts[name] for name in PARTS]
        return self._sum([part.seconds if part.norm_s is None else part.norm_s for part in parts])

    @property
    def minutes(self) -> float:
        """The sum of the parts, each to 0.01 minutes."""
        return float(self._found.minutes)

    @property
    def rounded(self) -> float:
        """`minutes`, taken up to the next half minute."""
        return float(self._found.rounded)

    @property
    def norm_rounded(self) -> float:
        return float(self.by_norm.rounded)

    @property
    def norm_differs(self) -> bool:
        return self.by_norm.rounded != self._found.rounded

    @property
    def totals_s(self) -> list[float]:
        return [round(sum(run), 3) for run in self.runs] or [self.seconds]

    def as_json(self) -> dict[str, Any]:
        keys = ("kind", "place", "first", "second", "first_moment", "second_moment")
        parts = {
            name: {
                **self.parts[name]._asdict(),
                "steps": [step._asdict() for step in self.parts[name].steps],
                **figures([run[at] for run in self.runs] or [self.parts[name].seconds]),
            }
            for at, name in enumerate(PARTS)
        }
        more = ("minutes", "rounded", "norm_rounded", "uncertainty_s")
        return {
            **{key: getattr(self, key) for key in keys},
            "parts": parts,
            **{key: getattr(self, key) for key in more},
            **figures(self.totals_s),
        }

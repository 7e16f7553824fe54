"""Operating intervals and their parts, as results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hradlo.timing.record import Source
from hradlo.timing.rounding import IntervalSum, exact, operating_interval

PARTS = ("j1", "r", "p", "j2", "d")


_FIRMNESS: tuple[Source, ...] = ("norm", "computed", "simulated", "measured")


class Step(NamedTuple):
    """One thing that a part's time goes on."""

    name: str
    seconds: float
    source: Source


class Part(NamedTuple):
    """One part of an interval. Its source is the least firm among its steps."""

    seconds: float
    source: Source
    steps: tuple[Step, ...] = ()

    @classmethod
    def of(cls, steps: Sequence[Step]) -> "Part":
        source = min((step.source for step in steps), key=_FIRMNESS.index)
        return cls(round(sum(step.seconds for step in steps), 3), source, tuple(steps))

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), "steps": [step._asdict() for step in self.steps]}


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

    @property
    def seconds(self) -> float:
        """The sum of the parts before any rounding."""
        return sum(part.seconds for part in self.parts.values())

    @property
    def _sum(self) -> IntervalSum:
        j1, r, p, j2, d = (exact(self.parts[name].seconds) / 60 for name in PARTS)
        return operating_interval(j1, r, p, j2, d, self.tolerance_min)

    @property
    def minutes(self) -> float:
        """The sum of the parts, each to 0.01 minutes."""
        return float(self._sum.minutes)

    @property
    def rounded(self) -> float:
        """`minutes`, taken up to the next half minute."""
        return float(self._sum.rounded)

    def as_json(self) -> dict[str, Any]:
        keys = ("kind", "place", "first", "second", "first_moment", "second_moment")
        return {
            **{key: getattr(self, key) for key in keys},
            "parts": {name: part.as_json() for name, part in self.parts.items()},
            "minutes": self.minutes,
            "rounded": self.rounded,
        }

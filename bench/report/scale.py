"""A linear scale from a quantity to pixels."""

import math
from collections.abc import Iterable
from typing import NamedTuple


class Scale(NamedTuple):
    low: float
    high: float
    from_px: float
    to_px: float

    def px(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low or 1)
        return round(self.from_px + share * (self.to_px - self.from_px), 1)

    def ticks(self, steps: Iterable[float], most: int) -> list[float]:
        """Multiples of the first step that gives at most `most` gaps, or else of a larger one."""
        span, choices = self.high - self.low, list(steps)
        step = next((step for step in choices if span <= step * most), None)
        step = step or choices[-1] * math.ceil(span / choices[-1] / most)
        numbers = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [number * step for number in numbers]

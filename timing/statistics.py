"""Figures of a set of times. Each is a nearest rank, so it is always a time that occurred."""

import math
from collections.abc import Sequence
from typing import Literal

Statistic = Literal["median", "p95", "max"]
PERCENTS: dict[Statistic, int] = {"median": 50, "p95": 95, "max": 100}


def rank(count: int, statistic: Statistic) -> int:
    """Its place among so many sorted values."""
    return math.ceil(count * PERCENTS[statistic] / 100) - 1


def figures(times_s: Sequence[float]) -> dict[str, float]:
    ordered = sorted(times_s)
    ranked = {f"{name}_s": round(ordered[rank(len(ordered), name)], 4) for name in PERCENTS}
    return {"count": len(ordered), **ranked}

"""Figures of a set of times."""

import math
from collections.abc import Sequence


def percentile(values: Sequence[float], percent: float) -> float:
    """The nearest rank, so that it is always one of the values."""
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1]

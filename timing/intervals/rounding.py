"""An operating interval from its parts, in exact arithmetic: binary floats round it wrongly."""

import math
from fractions import Fraction
from typing import NamedTuple

Minutes = Fraction | float | str


class IntervalSum(NamedTuple):
    """The sum of the parts, each to 0.01 minutes, and that sum taken up to a half minute."""

    minutes: Fraction
    rounded: Fraction


def exact(value: Minutes) -> Fraction:
    """A float is taken as the decimal that it prints as."""
    return value if isinstance(value, Fraction) else Fraction(str(value))


def hundredths(minutes: Minutes) -> Fraction:
    """To the nearest 0.01, a half going away from zero."""
    value = exact(minutes)
    size = Fraction(math.floor(abs(value) * 100 + Fraction(1, 2)), 100)
    return size if value >= 0 else -size


def up_to_half_minute(minutes: Minutes, tolerance: Minutes = 0) -> Fraction:
    """An excess of no more than the tolerance is dropped."""
    return Fraction(math.ceil((exact(minutes) - exact(tolerance)) * 2), 2)


def operating_interval(
    j1: Minutes, r: Minutes, p: Minutes, j2: Minutes, d: Minutes, tolerance: Minutes = 0
) -> IntervalSum:
    """I = j1 + r + p + j2 + d, all in minutes."""
    total = sum((hundredths(part) for part in (j1, r, p, j2, d)), Fraction())
    return IntervalSum(total, up_to_half_minute(total, tolerance))


def minutes_of(seconds: float) -> Fraction:
    """To 0.01, from the nearest millisecond."""
    return hundredths(exact(round(seconds, 3)) / 60)


def rounded_headway(minutes: Minutes, rule: str, tolerance: Minutes = 0) -> Fraction:
    """Up to a half minute, or to the nearest."""
    if rule == "nearest":
        return Fraction(math.floor(exact(minutes) * 2 + Fraction(1, 2)), 2)
    return up_to_half_minute(minutes, tolerance)

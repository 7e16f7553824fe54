"""The capacity of a line, in exact arithmetic. Times are minutes."""

import math
from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from hradlo.logic.errors import InputError
from hradlo.timing.intervals.rounding import Minutes, exact

Type = TypeVar("Type", bound=Hashable)
BUFFERS = {
    "hard": "4.7 5.7 6.6 7.4 8.3 9.1",
    "normal": "3.1 3.8 4.4 5.0 5.5 6.1",
    "easy": "2.5 2.9 3.4 3.8 4.2 4.6",
}
"""For a mean occupied time of 5, 6, 7, 8, 9 and 10 minutes a train."""
_FOR_A_MIX = Fraction(11, 10)


class Day(NamedTuple):
    """The time that there is, and what each train needs beyond its headway."""

    period: Minutes = 1440
    closed: Minutes = 0
    fixed: Minutes = 0
    buffer: Minutes = "normal"
    """Minutes, or the conditions: hard, normal or easy."""


class Capacity(NamedTuple):
    occupied_min: Fraction
    per_train_min: Fraction
    buffer_min: Fraction
    occupancy: Fraction
    trains: int
    use_percent: Fraction | None
    """None if not even one train fits."""

    def as_json(self) -> dict[str, Any]:
        places = {"occupancy": 3}
        return {
            key: float(round(value, places.get(key, 2))) if isinstance(value, Fraction) else value
            for key, value in self._asdict().items()
        }


def buffer_for(per_train: Fraction, conditions: str) -> Fraction:
    """Between the table's columns by a straight line, and beyond them as at its ends."""
    table = [Fraction(each) for each in BUFFERS[conditions].split()]
    at = min(max(per_train - 5, Fraction(0)), Fraction(5))
    low = min(math.floor(at), 4)
    return table[low] + (at - low) * (table[low + 1] - table[low])


def capacity(occupied: Minutes, trains: Minutes, day: Day) -> Capacity:
    available = exact(day.period) - exact(day.closed) - exact(day.fixed)
    if available <= 0:
        raise InputError("--closed and --fixed", "leave no time of the period", "Give minutes.")
    if exact(trains) <= 0 or exact(occupied) <= 0:
        raise InputError("the traffic", "has no train that takes any time", "Give at least one.")
    each = exact(occupied) / exact(trains)
    buffer = buffer_for(each, str(day.buffer)) if day.buffer in BUFFERS else exact(day.buffer)
    most = math.floor(available / (each + buffer))
    use = 100 * exact(trains) / most if most else None
    return Capacity(exact(occupied), each, buffer, exact(occupied) / available, most, use)


def from_sequences(
    headways: Mapping[tuple[Type, Type], Minutes],
    sequences: Mapping[tuple[Type, Type], Minutes],
    day: Day,
) -> Capacity:
    """Both are by the first and the second type of train."""
    used = {pair: exact(count) for pair, count in sequences.items() if exact(count)}
    for first, second in sorted(used.keys() - headways.keys(), key=str):
        raise InputError("the headways", f"have none for {first} and then {second}", "Add it.")
    occupied = sum((exact(headways[pair]) * count for pair, count in used.items()), Fraction())
    return capacity(occupied, sum(used.values(), Fraction()), day)


def from_mix(
    headways: Mapping[tuple[Type, Type], Minutes], mix: Mapping[Type, int], day: Day
) -> Capacity:
    """Each sequence is as frequent as chance makes it, and a tenth is added."""
    total = sum(mix.values()) or 1
    sequences = {(i, j): Fraction(mix[i] * mix[j], total) for i in mix for j in mix}
    return capacity(from_sequences(headways, sequences, day).occupied_min * _FOR_A_MIX, total, day)

"""How long a scheme takes to pay for itself."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from hradlo.timing.intervals.rounding import exact


class Payback(NamedTuple):
    """In whatever money the costs were given."""

    cost: Fraction
    cost_with_tax: Fraction
    saving: Fraction
    """In a year."""
    years: Fraction | None
    """None if it saves nothing."""

    def as_json(self) -> dict[str, float | None]:
        places = {"years": 1}
        return {
            key: None if value is None else float(round(value, places.get(key, 4)))
            for key, value in self._asdict().items()
        }


def payback(costs: Iterable[float], savings: Iterable[float], tax_percent: float = 0) -> Payback:
    """With no interest: the costs and their tax, over a year's savings."""
    cost, saving = (sum(map(exact, each), Fraction()) for each in (costs, savings))
    with_tax = cost * (1 + exact(tax_percent) / 100)
    return Payback(
        cost, with_tax, saving, max(with_tax, Fraction()) / saving if saving > 0 else None
    )

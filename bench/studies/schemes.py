"""Two schemes for one line, side by side: headways, capacity, and years to pay back."""

from collections.abc import Mapping, Sequence
from statistics import mean
from typing import Any, NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.layout.traffic_schema import Scheme
from hradlo.timing.analysis import Analysis
from hradlo.timing.planning.bottleneck import bottleneck
from hradlo.timing.planning.capacity import Day
from hradlo.timing.planning.payback import Payback, payback


class Money(NamedTuple):
    """What is given here comes before what the traffic files say."""

    costs: Sequence[float] = ()
    savings: Sequence[float] = ()
    tax_percent: float | None = None


def payback_of(before: Scheme, after: Scheme, money: Money) -> Payback | None:
    """Of what the second costs and saves beyond the first. None if no cost is known."""
    if before == after:  # one file for both layouts speaks of the change between them
        before = Scheme()
    if before.costs and after.costs and not money.costs:
        taxes = before.tax_percent, after.tax_percent
        if before.unit != after.unit or (money.tax_percent is None and taxes[0] != taxes[1]):
            problem = "the two traffic files differ in their unit or their tax"
            raise InputError("scheme", problem, "Make them alike, or give --cost and --saving.")
    costs = money.costs or [*after.costs.values(), *(-each for each in before.costs.values())]
    savings = money.savings or [*after.savings.values(), *(-s for s in before.savings.values())]
    tax = (
        after.tax_percent or before.tax_percent if money.tax_percent is None else money.tax_percent
    )
    return payback(costs, savings, tax) if costs else None


def mean_headways(one: Analysis, other: Analysis) -> dict[str, float] | None:
    """Of the rounded headways of the pairs that both have."""
    a, b = ({(h.place, h.first, h.second): h.rounded for h in x.headways} for x in (one, other))
    if not (both := [key for key in a if key in b and a[key] > 0]):
        return None
    before, after = (mean(own[key] for key in both) for own in (a, b))
    return {
        "pairs": len(both),
        "a_mean": round(before, 2),
        "b_mean": round(after, 2),
        "gain_percent": round(100 * (1 - after / before), 1),
    }


def compare_schemes(
    one: Analysis, other: Analysis, mix: Mapping[str, int], day: Day, money: Money
) -> dict[str, Any]:
    limits = [bottleneck(analysis, mix, day) for analysis in (one, other)]
    schemes = one.layout.traffic.scheme, other.layout.traffic.scheme
    found = payback_of(*schemes, money)
    return {
        "headways": mean_headways(one, other),
        "capacity": {side: x and x.as_json() for side, x in zip("ab", limits, strict=True)},
        "payback": found and {**found.as_json(), "unit": schemes[1].unit or schemes[0].unit},
    }

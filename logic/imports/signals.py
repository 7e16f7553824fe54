"""Fitting real signals to the layout's rule that each has a detection boundary at its foot."""

from bisect import bisect_left

from hradlo.logic.imports.chains import Chain, Chains, Mark
from hradlo.logic.imports.plan import Plan

SIGNALS = ("main", "block", "shunt", "both")
_NEAR_M, _ON_ONE_MAST_M = 60, 5


def settle_signals(plan: Plan, chains: Chains) -> None:
    for chain, junctions_m in chains.junctions_on().items():
        _to_detectors(plan, chain, junctions_m)
        chain.marks.sort(key=lambda mark: mark.at_m)
        _merge(plan, chain)
        for up in (True, False):
            _distants(plan, [m for m in chain.marks[:: 1 if up else -1] if m.up == up], junctions_m)


def _to_detectors(plan: Plan, chain: Chain, junctions_m: list[int]) -> None:
    detectors_m = sorted(mark.at_m for mark in chain.marks if mark.item.kind == "detector")
    signals = (mark for mark in chain.marks if mark.item.kind in SIGNALS)
    taken: set[tuple[int, bool]] = set()
    for mark in sorted(signals, key=lambda mark: mark.item.kind == "shunt"):
        at = bisect_left(detectors_m, mark.at_m)
        near_m = [
            place_m
            for place_m in detectors_m[max(at - 1, 0) : at + 1]
            if abs(place_m - mark.at_m)
            <= (_ON_ONE_MAST_M if (place_m, mark.up) in taken else _NEAR_M)
            and bisect_left(junctions_m, place_m) == bisect_left(junctions_m, mark.at_m)
        ]
        place_m = min(
            near_m, key=lambda m: (abs(m - mark.at_m), (m > mark.at_m) != mark.up), default=None
        )
        if place_m is None:
            plan.note(
                "Put a detection boundary at signals that have no detector near", mark.item.id
            )
            mark.remark = "it has no detector in the source"
        elif place_m != mark.at_m:
            plan.note(f"Moved signals to their detectors, by up to {_NEAR_M} m", mark.item.id)
            mark.remark = (
                f"it stands {abs(place_m - mark.at_m)} m from here, at km {mark.at_m / 1000:.3f}"
            )
            mark.at_m = place_m
        taken.add((mark.at_m, mark.up))


def _merge(plan: Plan, chain: Chain) -> None:
    """One place has one signal for each direction, and a derailer has its place to itself."""
    standing: dict[tuple[int, bool], Mark] = {}
    signals = sorted(
        (m for m in chain.marks if m.item.kind in SIGNALS), key=lambda m: m.item.kind == "shunt"
    )
    for mark in signals:
        first = standing.setdefault((mark.at_m, mark.up), mark)
        if first is not mark:
            plan.note("Merged into the signal beside them", mark.item.id)
            if mark.item.kind == "shunt" and first.item.kind != "shunt":
                first.item.kind = "both"
            chain.marks.remove(mark)


def _distants(plan: Plan, marks: list[Mark], junctions_m: list[int]) -> None:
    """`marks` are in the order in which a driver meets them."""
    ahead: Mark | None = None
    for mark in reversed(marks):
        if mark.item.kind in ("main", "block", "both"):
            ahead = mark
        elif mark.item.kind == "distant":
            plain = ahead and bisect_left(junctions_m, ahead.at_m) == bisect_left(
                junctions_m, mark.at_m
            )
            if ahead and plain and ahead.distant_m is None and ahead.at_m != mark.at_m:
                ahead.distant_m = mark.at_m
            else:
                plan.note(
                    "Left out distants with no plain track to a signal of their own", mark.item.id
                )
        elif mark.item.kind == "derailer":
            ahead = None

"""Tracks that must cross although no diamond is drawn, as in a scissors crossover.

They get no section or wire of their own. Each only learns where the other crosses it.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import combinations

from hradlo.logic.layout.draft import Draft, Spot, millimetres
from hradlo.logic.layout.junctions import Later
from hradlo.logic.layout.model import Track

_FOULING_MM = 60_000
"""Two tracks that cross at the flat angle of a crossover foul each other this far each way."""


def place_scissors(draft: Draft) -> Iterator[Later]:
    """Two links between the same two tracks cross if they leave them in opposite order."""
    ends: dict[Track, dict[Track, int]] = defaultdict(dict)
    for spot, end in draft.branches:
        if spot.mm == end.mm:  # otherwise the kilometres say nothing of what lies beside what
            ends[end.track][spot.track] = spot.mm
    between: dict[frozenset[Track], list[Track]] = defaultdict(list)
    for link, own in ends.items():
        if len(own) == 2:
            between[frozenset(own)].append(link)
    for links in between.values():
        for one, other in combinations(links, 2):
            (near, near_mm), (far, far_mm) = ends[one].items()
            gaps = ends[other][near] - near_mm, ends[other][far] - far_mm
            if gaps[0] * gaps[1] < 0 and {one, other} not in draft.diamonds:
                km = (near_mm + (far_mm - near_mm) * gaps[0] / (gaps[0] - gaps[1])) / 1e6
                yield _cross(draft, [_spot(draft, link, km) for link in (one, other)])


def _spot(draft: Draft, link: Track, km: float) -> Spot:
    """To the metre, like the boundary in the middle of a crossover, but never at an end."""
    spot = Spot(link, millimetres(round(km, 3)))
    inside = link.low_km < spot.km < link.high_km
    return draft.mark(link, spot.km if inside else (link.low_km + link.high_km) / 2, "")


def _cross(draft: Draft, spots: list[Spot]) -> Later:
    near, far = (
        (draft.reach(spot, -_FOULING_MM)[1], draft.reach(spot, _FOULING_MM)[1]) for spot in spots
    )
    draft.foulings.append((near, far))
    return partial(_introduce, draft, *spots)


def _introduce(draft: Draft, one: Spot, other: Spot) -> None:
    draft.nodes[one].crosses.append(draft.nodes[other])
    draft.nodes[other].crosses.append(draft.nodes[one])

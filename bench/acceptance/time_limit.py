"""Choosing the tests that fit in a given time."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from hradlo.bench.acceptance.checks import Case
from hradlo.bench.acceptance.running import Batch

BRIEF, SHORT = 20, 120
"""In response times: a test of one entry of the control table; one that waits out no long delay."""


def within(every: Sequence[Batch], seconds: float, response_s: float) -> list[Batch]:
    """Those that fit, taken in this order and each time the shortest first.

    One short test of each kind; the brief ones, which go through the control table entry by entry;
    one long test of each kind; and then the others, a second of each kind before any third.
    """
    kinds: dict[object, list[int]] = defaultdict(list)
    for at, batch in enumerate(every):
        for case in batch.cases:
            kinds[kind_of(case)].append(at)
    places: dict[int, int] = {}
    for number, own in enumerate(kinds.values()):
        # Each kind begins at another element, and where it costs least.
        least_s = min(every[at].seconds for at in own)
        turned = own[number % len(own) :] + own[: number % len(own)]
        for place, at in enumerate(sorted(turned, key=lambda at: every[at].seconds > 2 * least_s)):
            places[at] = min(place, places.get(at, place))

    def rank(at: int) -> tuple[int, int, float]:
        responses = every[at].seconds / response_s
        tier = 1 if responses <= BRIEF else 3
        return (2 * (responses > SHORT) if places[at] == 0 else tier), places[at], responses

    chosen = []
    for at in sorted(places, key=rank):
        if every[at].seconds <= seconds:
            seconds -= every[at].seconds
            chosen.append(at)
    return [every[at] for at in sorted(chosen)]


def kind_of(case: Case) -> object:
    """Tests of one kind have one script, and the same words in their names."""
    script = case.run.func if isinstance(case.run, partial) else case.run
    words = case.name.partition(": ")[2].split()
    return script, tuple(
        word for word in words if word.replace("-", "").isalpha() and word.islower()
    )

"""Choosing the tests that fit in a given time."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from hradlo.bench.acceptance.checks import Case

BRIEF, SHORT = 20, 120
"""In response times: a test of one entry of the control table; one that waits out no long delay."""


def within(tests: Sequence[tuple[Case, float]], seconds: float, response_s: float) -> list[int]:
    """The places of those that fit, each given with its length. They are taken in this order:

    one short test of each kind; the brief ones, which go through the control table entry by entry;
    one long test of each kind; and then the others, a second of each kind before any third.
    """
    kinds: dict[object, list[int]] = defaultdict(list)
    for at, (case, _) in enumerate(tests):
        kinds[kind_of(case)].append(at)
    ranks = {}
    for number, own in enumerate(kinds.values()):
        first = number % len(own)  # so that the kinds begin at different elements
        for turn, at in enumerate(own[first:] + own[:first]):
            responses = tests[at][1] / response_s
            tier = 2 * (responses > SHORT) if turn == 0 else 1 if responses <= BRIEF else 3
            ranks[at] = tier, turn, responses
    chosen = []
    for at in sorted(ranks, key=ranks.__getitem__):
        if tests[at][1] <= seconds:
            seconds -= tests[at][1]
            chosen.append(at)
    return sorted(chosen)


def kind_of(case: Case) -> object:
    """Tests of one kind have one script, and the same words in their names."""
    script = case.run.func if isinstance(case.run, partial) else case.run
    words = case.name.partition(": ")[2].split()
    return script, tuple(
        word for word in words if word.replace("-", "").isalpha() and word.islower()
    )

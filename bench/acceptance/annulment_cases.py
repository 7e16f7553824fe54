"""The tests that a crossing stays silent only for a train that leaves it. The monitor judges."""

from collections.abc import Iterator
from functools import partial
from random import Random

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.approaches import Approach, annulment_s, approaches_of, far_side
from hradlo.logic.layout.model import Crossing, Layout

_STORIES = 12
_FALSE_STARTS = (
    "+far -far +on +near -on",
    "+far -far +on +far +near -far -on",
    "+far +near +on -far -on",
    "+on +far +near -far -on",
    "+far +on -far -on +near",
    "+far +on -far -on +near !on",
    "+far +on -far -on +on +near -on",
    "+far +on +near -far -on -near +near",
    "+far +on +near -far -near -on +near",
    "+far +on +near -far -near -on +near !on",
    "+far ~far +on ~on +near -far -on ~near -near +near",
)
"""After each, what is near the crossing cannot be known to be leaving it."""
_LOST_COUNTS = (
    "+far +on +near -far -on *near -near +near",
    "+far +on *near -far -on +near",
)
"""The same, by an axle count that is in doubt."""


def annulment_cases(
    name: str, layout: Layout, crossing: Crossing, approach: Approach
) -> Iterator[Case]:
    text = f"{name} is annulled only for a train that leaves"
    counted = any(layout.sections[s].heads for s in (approach.island, *approach.adjacent))
    for number, story in enumerate(_FALSE_STARTS + _LOST_COUNTS * counted, 1):
        yield Case(f"{text}: false start {number}", partial(_play, story, crossing, approach))
    yield Case(f"{text}: at random", partial(_to_and_fro, crossing, approach))
    yield Case(f"{name} its annulment expires", partial(_expires, crossing, approach))


def places_of(crossing: Crossing, approach: Approach) -> dict[str, list[str]]:
    beyond = far_side(approach, approaches_of(crossing))
    return {"far": beyond[:1], "on": [approach.island], "near": [*approach.adjacent[:1]]}


def _play(story: str, crossing: Crossing, approach: Approach, checks: Checks) -> None:
    checks.play(story, places_of(crossing, approach))
    checks.stand.settle(checks.stand.response_s)


def _to_and_fro(crossing: Crossing, approach: Approach, checks: Checks) -> None:
    """Something comes from the other side, and then moves, turns back or vanishes at random.

    After each such story a train comes from this side.
    """
    sections = [section for place in places_of(crossing, approach).values() for section in place]
    stand, resets = checks.stand, [Command("reset", "section", section) for section in sections]
    dice = Random(1)
    for story in range(_STORIES):
        for section in sections[: 3 - story % 2]:
            checks.move(occupy=[section])
        for section in dice.choices(sections, k=story // 4 * 2):
            stand.occupy(section, section not in stand.occupied)
            stand.wait(stand.response_s + dice.choice([0, checks.delays.track_clear_s]))
        for section in dice.sample(stand.occupied, len(stand.occupied)):
            stand.vacate(section)
            if story % 3:  # or else all at once, as if handed on
                stand.wait(stand.response_s + dice.choice([0, checks.delays.track_clear_s]))
        stand.wait(checks.delays.track_clear_s + 3 * stand.response_s)
        checks.attempt(resets[: story % 3 * 2])
        checks.move(occupy=sections[-1:])
        checks.attempt(resets[:-1])
        stand.settle(stand.response_s)
        checks.move(vacate=sections[-1:])
        checks.attempt(resets)
        stand.settle()


def _expires(crossing: Crossing, approach: Approach, checks: Checks) -> None:
    """A train comes over the crossing, and stops in the approach."""
    checks.play("+far +on +near -far -on", places_of(crossing, approach))
    checks.stand.wait(annulment_s(checks.layout, approach) + 4 * checks.stand.response_s)

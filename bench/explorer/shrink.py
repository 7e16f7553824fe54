"""Cutting a story down to what its violation needs.

Hypothesis would shrink the dice, whose meaning changes with every move left out before them.
Shrinking the moves themselves takes far fewer runs. Each run is as careful as the first.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple

from hradlo.bench.explorer.state_machine import Explorer
from hradlo.bench.explorer.story import TICKS_PER_S, Move, Send, Story
from hradlo.bench.explorer.story_bench import BenchCrashError
from hradlo.bench.stages.cycle import Violation

_GRACE_TICKS = 300 * TICKS_PER_S
"""With a move left out, the violation may come this much later."""
_MOST_RUNS = 400
_FEW_MOVES = 8


class Finding(NamedTuple):
    violation: Violation
    story: Story


def crashed(machine: Explorer, error: BenchCrashError) -> Finding:
    return Finding(Violation(machine.bench.time_s, "crash", str(error)), machine.session.story)


def replay(machine: Explorer, story: Story) -> Finding | None:
    """Tell a story to a fresh machine, up to its first violation."""
    session, entries = machine.session, machine.bench.layout.entries

    def turn(move: Move) -> tuple[int, int, int]:
        rank = int(move.action.start in entries) if isinstance(move.action, Send) else 2
        return move.made_tick, rank, move.tick

    deeds: list[Callable[[], object]] = []
    for move in sorted(story.moves, key=turn):
        deeds += [partial(session.wait_for, move.made_tick)] if move.made_tick else []
        deeds.append(partial(session.make, move))
    deeds += [partial(session.wait_for, story.end_tick + more) for more in (0, _GRACE_TICKS)]
    try:
        for deed in deeds:
            deed()
            if session.powered and (violation := machine.verdict()):
                return Finding(violation, session.story)
    except BenchCrashError as error:
        return crashed(machine, error)
    return None


class Shrinker:
    def __init__(self, finding: Finding, fresh: Callable[[], Explorer]) -> None:
        self._best, self._fresh = finding, fresh
        self._tried: set[Story] = set()

    def shrunk(self) -> Finding:
        """A story that breaks the same rule, and from which no move can be left out."""
        if self._accepts(self._best.story):
            self._drop_moves()
            while self._dropped_pair():
                self._drop_moves()
            self._close_gaps()
            self._drop_moves()
        return self._best

    def _accepts(self, story: Story) -> bool:
        if story in self._tried or len(self._tried) >= _MOST_RUNS:
            return False
        self._tried.add(story)
        found = replay(self._fresh(), story)
        if found is None or found.violation.rule != self._best.violation.rule:
            return False
        self._best = found
        return True

    def _drop_moves(self) -> None:
        size = max(len(self._best.story.moves) // 2, 1)
        while size:
            before = end = len(self._best.story.moves)
            while end > 0:
                moves, end_tick = self._best.story
                self._accepts(Story(moves[: max(end - size, 0)] + moves[end:], end_tick))
                end = min(end - size, len(self._best.story.moves))
            if size > 1 or len(self._best.story.moves) == before:
                size //= 2

    def _dropped_pair(self) -> bool:
        """Two moves that undo each other can only be left out together."""
        moves, end_tick = self._best.story
        pairs = combinations(range(len(moves)), 2) if len(moves) <= _FEW_MOVES else ()
        return any(
            self._accepts(Story(tuple(m for at, m in enumerate(moves) if at not in pair), end_tick))
            for pair in pairs
        )

    def _close_gaps(self) -> None:
        """Bring each move, and all that follows it, nearer to the move before."""
        at = 0
        while at < len(ticks := sorted({0, *(m.tick for m in self._best.story.moves)})) - 1:
            moves, end_tick = self._best.story
            gap_s = (ticks[at + 1] - ticks[at]) // TICKS_PER_S
            for cut_s in (gap_s, gap_s - 6, gap_s // 2 if gap_s > 20 else 0):
                cut = cut_s * TICKS_PER_S
                early = (m._replace(tick=m.tick - cut * (m.tick > ticks[at])) for m in moves)
                if cut > 0 and self._accepts(Story(tuple(early), max(end_tick - cut, 0))):
                    break
            else:
                at += 1

"""The forms that guesses take."""

from collections.abc import Iterator

from hradlo.logic.engine.expr import TRUE, Bit, Expr
from hradlo.logic.engine.program import state
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.races import Pair

Guess = tuple[str, Expr]
"""The element that it is about, and what may always hold between scans."""

WAITING = state("logic", "start-up", "waiting")


def implies(cause: Expr, effect: Expr) -> Expr:
    return ~cause | effect


def in_step(model: Model, pair: Pair, when: Expr = TRUE) -> Iterator[Expr]:
    """The shorter timer has run for as long as the longer one, and so is over no later."""
    if race := model.race(pair):
        yield implies(when, ~Bit(race.late))
        if model.writer[race.longer.name] > model.writer[race.shorter.name]:
            yield implies(Bit(race.longer.name) & ~Bit(race.late), Bit(race.shorter.name))

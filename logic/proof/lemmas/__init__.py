"""Guesses at why the logic is safe. Each is proved before it is used, and a wrong one is dropped.

They may import the model, the machines and the rules, whose bits they tie together.
"""

from collections.abc import Iterator

from hradlo.logic.proof.lemmas.crossings import crossing_guesses
from hradlo.logic.proof.lemmas.elements import element_guesses
from hradlo.logic.proof.lemmas.forms import Guess
from hradlo.logic.proof.lemmas.lines import line_guesses
from hradlo.logic.proof.lemmas.routes import route_guesses
from hradlo.logic.proof.lemmas.trains import train_guesses
from hradlo.logic.proof.model import Model

__all__ = ["guesses"]


def guesses(model: Model) -> Iterator[Guess]:
    """In a world of trains, those that come on top of the ones for any inputs."""
    if model.traffic:
        yield from train_guesses(model, model.traffic)
        return
    for source in (element_guesses, route_guesses, line_guesses, crossing_guesses):
        yield from source(model)

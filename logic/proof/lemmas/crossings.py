"""Guesses about level crossings."""

from collections.abc import Iterator

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr
from hradlo.logic.engine.program import state
from hradlo.logic.layout.approaches import Approach, approaches_of
from hradlo.logic.machines.detection import in_doubt
from hradlo.logic.machines.terms import clear
from hradlo.logic.proof.lemmas.forms import Guess, implies, in_step
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.races import annulment_pair, barrier_pair, pre_warning_pair, warning_pairs
from hradlo.logic.safety.watch import earlier, memory


def crossing_guesses(model: Model) -> Iterator[Guess]:
    for name, crossing in model.logic.layout.crossings.items():
        found = [
            implies(memory("road", name, "closed"), state("closing", name, "on")),
            implies(state("crossing", name, "forced_open"), memory("road", name, "open_asked")),
            *(holds for pair in warning_pairs(crossing) for holds in in_step(model, pair)),
            *(_barriers(model, name) if crossing.spec.barriers else ()),
        ]
        for number, approach in enumerate(approaches_of(crossing), 1):
            found += _side(model, f"{name} side {number}", approach)
        yield from ((name, holds) for holds in found)


def _barriers(model: Model, name: str) -> Iterator[Expr]:
    def own(*states: str) -> Expr:
        return state("crossing", name, *states)

    warning = own("warning", "lowering", "closed", "fault", "recovering")
    yield from in_step(model, pre_warning_pair(name), warning)
    yield from in_step(model, barrier_pair(name, "lowering"), own("lowering"))
    yield from in_step(model, barrier_pair(name, "raising"), own("raising", "warning"))
    yield implies(earlier(memory("road", name, "raising")), own("raising", "warning", "fault"))
    lifted = earlier(Bit(wires.raise_barriers(name)))
    yield implies(lifted, ~own("lowering", "closed", "recovering"))
    yield lifted | own("lowering", "closed", "fault", "recovering")
    yield implies(earlier(memory("road", name, "barred")), warning)
    yield implies(earlier(memory("road", name, "lowering")), own("lowering", "fault", "recovering"))


def _side(model: Model, side: str, approach: Approach) -> Iterator[Expr]:
    for number, zone in enumerate(approach.zones):
        if zone.delay_s:
            usable = state("delay", f"{side} {number}", "usable")
            yield implies(usable, memory("leaving", side, f"vacant_{number}"))
    if not approach.near:
        return
    leaving = state("annulment", side, "passing", "annulling")
    was_empty = earlier(memory("leaving", side, "empty"))
    yield implies(state("annulment", side, "armed"), clear(approach.island) & was_empty)
    yield implies(leaving, state("leaving", side, "maybe"))
    yield from in_step(model, annulment_pair(side), leaving)
    for section in dict.fromkeys([approach.island, *(zone.section for zone in approach.near)]):
        yield implies(leaving, ~in_doubt(model.logic.layout.sections[section]))

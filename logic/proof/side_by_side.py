"""Whether a changed logic can allow more than the sound one. No safety rule is asked.

Both run on the same inputs, and the solver looks for a first difference at the outputs.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import And, Because, Bit, Expr, Not, Or, all_of, any_of
from hradlo.logic.engine.program import Machine, Output, Program, Rung, Tally, Timer
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.proof.induction import Induction
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.partition import Sites
from hradlo.logic.proof.search import Search

FROM_POWER_UP, FROM_REST = 8, 18
"""How many scans are searched. Any wait may come before each."""
_CONFLICTS = 300
_TWIN = "twin "
_RESTRICTING = {aspects.RED, aspects.BLUE}
_SLOWING = aspects.LOWER_LAMPS | aspects.FLASHES


def _renamed(expr: Expr, name: Callable[[str], str]) -> Expr:
    match expr:
        case Bit(bit):
            return Bit(name(bit))
        case Not(term):
            return ~_renamed(term, name)
        case Because(term):
            return _renamed(term, name)
        case And(terms):
            return all_of(_renamed(term, name) for term in terms)
    assert isinstance(expr, Or)
    return any_of(_renamed(term, name) for term in expr.terms)


def _twin(program: Program) -> Iterator[Rung]:
    """The same rungs under other names. The axle counts are shared, like the inputs."""
    own = {bit for rung in program.rungs if not isinstance(rung, Tally) for bit in rung.writes}

    def moved(expr: Expr) -> Expr:
        return _renamed(expr, lambda bit: _TWIN + bit if bit in own else bit)

    for rung in program.rungs:
        match rung:
            case Machine():
                guards = {name: moved(guard) for name, guard in rung.guards.items()}
                yield replace(rung, kind=_TWIN + rung.kind, guards=guards)
            case Timer():
                yield Timer(_TWIN + rung.name, moved(rung.running), rung.seconds)
            case Output():
                yield Output(_TWIN + rung.name, moved(rung.value), wire=False)


def _allows_more(logic: Interlocking, wire: str) -> Expr:
    kind, element, part = wires.split(wire)
    more, less = Bit(_TWIN + wire) & ~Bit(wire), Bit(wire) & ~Bit(_TWIN + wire)
    if kind != "signal":
        return more
    lamps = wires.signal_lamps(logic.layout)[element]
    if part in _SLOWING:
        lit = (lamp for lamp in aspects.PASSING_LAMPS if lamp in lamps)
        return less & any_of(Bit(_TWIN + wires.lamp(element, lamp)) for lamp in lit)
    if part == aspects.YELLOW:  # it allows more than stop does, and less than green
        is_distant = aspects.RED not in lamps
        return any_of(()) if is_distant else more & ~Bit(wires.lamp(element, aspects.GREEN))
    return less if part in _RESTRICTING else more


def is_permissive(sound: Interlocking, changed: Interlocking) -> bool:
    """True is shown by a run with real timers. False means that the search found none."""
    own, outputs = sound.program, sound.wires.outputs
    program = Program(own.inputs, own.commands, [*own.rungs, *_twin(changed.program)])
    differed = Bit("compared:.differed")
    goal = program.term(
        "compared:.more", ~differed & any_of(_allows_more(sound, w) for w in outputs)
    )
    unequal = (Bit(a) & ~Bit(b) for w in outputs for a, b in ((w, _TWIN + w), (_TWIN + w, w)))
    program.term(differed.name, differed | any_of(unequal))
    induction = Induction(Model(sound, program, {}, {}), Sites(sound.layout), [])
    return any(
        Search(induction, {"more": goal}, from_rest, lambda: True).reachable(depth, _CONFLICTS)
        for from_rest, depth in ((True, FROM_REST), (False, FROM_POWER_UP))
    )

"""Guesses about consent, block sections and open ends."""

from collections.abc import Iterator
from dataclasses import replace

from hradlo.logic import wires
from hradlo.logic.engine.expr import TRUE, Bit, Expr, all_of, any_of, bits_in, constant, evaluate
from hradlo.logic.engine.program import state
from hradlo.logic.layout.model import BlockSection, Entry, Line, LineEnd
from hradlo.logic.machines.entry import stops_short
from hradlo.logic.machines.terms import claiming, clear, has_consent, locking
from hradlo.logic.proof.lemmas.forms import WAITING, Guess, implies, in_step
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.races import entry_pair
from hradlo.logic.safety.lines import arrow
from hradlo.logic.safety.watch import earlier, memory


def line_guesses(model: Model) -> Iterator[Guess]:
    layout = model.logic.layout
    for name, line in layout.lines.items():
        if not line.one_way:
            yield name, _reachable(model, line)
        for end in line.ends:
            yield from ((name, holds) for holds in _grant(end))
            for block in end.blocks:
                yield from ((name, holds) for holds in _block(model, end, block))
    for name, entry in layout.entries.items():
        yield from ((name, holds) for holds in _entry(model, entry))


def _reachable(model: Model, line: Line) -> Expr:
    """Every state that the two ends and their link can reach, if all else allowed each step."""
    kinds = ("consent", "sent", "received")
    machines = [model.logic.machine(kind, end.id) for end in line.ends for kind in kinds]
    own = {bit for machine in machines for bit in machine.writes}
    needs = [
        {
            step: machine.opens(
                replace(
                    step,
                    when=tuple(g for g in step.when if bits_in(machine.guards[g]) <= own),
                    unless=tuple(g for g in step.unless if bits_in(machine.guards[g]) <= own),
                )
            )
            for step in machine.table.transitions
        }
        for machine in machines
    ]
    found = [tuple(machine.initial for machine in machines)]
    seen, pictures = set(found), []
    for now in found:
        true = [f"{machine.name}.{value}" for machine, value in zip(machines, now, strict=True)]
        pictures.append(all_of(map(Bit, true)))
        for at, machine in enumerate(machines):
            for step in machine.table.steps_from[now[at]]:
                after = (*now[:at], step.target, *now[at + 1 :])
                if after not in seen and evaluate(needs[at][step], true.__contains__):
                    seen.add(after)
                    found.append(after)
    return any_of(pictures)


def _grant(end: LineEnd) -> Iterator[Expr]:
    name, far, holding = end.id, end.far.id, has_consent(end.id)
    yield implies(holding, ~WAITING)
    if end.line.one_way:
        yield implies(arrow(end), holding)
        return
    yield implies(holding, earlier(arrow(end))) & implies(earlier(arrow(end)), holding)
    offered = any_of(
        state(*who, "giving") for who in (("consent", far), ("sent", far), ("received", name))
    )
    begun = earlier(memory("turn", end.line.id, "begun"))
    yield implies(begun, memory("turn", end.line.id, "begun"))
    yield implies(memory("turn", end.line.id, "begun"), begun)
    yield implies(
        offered & state("consent", name, "without", "asking") & begun, memory("turn", name, "given")
    )
    kept = state("consent_stack_grant", far, "waiting")
    kept |= state("consent_stack_grant", far, "due") & has_consent(far)
    yield implies(kept, memory("turn", name, "stacked"))


def _block(model: Model, end: LineEnd, block: BlockSection) -> Iterator[Expr]:
    name = block.id
    for watched, states in (
        ("free", ("clear", "left", "fault")),
        ("queued", ("queued", "fault")),
        ("train", ("occupied", "queued", "divided", "fault")),
        ("lost", ("fault",)),
    ):
        seen = state("sequence", name, watched) & (arrow(end) if end.line.one_way else TRUE)
        yield implies(seen, state("block", name, *states))
    yield state("sequence", name, "free") | has_consent(end.id)
    if end.line.one_way:
        yield state("sequence", name, "free") | arrow(end)
    yield implies(memory("sequence", name, "unreported"), ~state("block", name, "clear"))
    yield state("block", name, "clear") | has_consent(end.id)
    if block.exit.permissive:
        yield ~state("sequence", name, "queued")
    routes = (route for route in model.logic.routes.values() if route.way.start is block.exit)
    led = any_of(locking(route, route.holds[:1]) for route in routes)
    yield implies(earlier(memory("sequence", name, "led")), led)
    steady = (wires.name("section", section, "steady") for section in block.sections)
    unseen = all_of(Bit(bit) for bit in steady if bit in model.timers)
    sends = arrow(end) if end.line.one_way else has_consent(end.id)
    yield implies(state("sequence", name, "free") & sends, unseen)
    if block.entry:
        may_be_dark = ~has_consent(end.id) & constant(
            block.entry.permissive and not end.line.one_way
        )
        yield implies(state("signal", block.entry.id, "dark"), may_be_dark)


def _entry(model: Model, entry: Entry) -> Iterator[Expr]:
    def own(*states: str) -> Expr:
        return state("entry", entry.id, *states)

    name = f"entry {entry.id}"
    promised = ~state("promise", name, "none")
    yield implies(own("accepting"), ~WAITING)
    yield implies(state("promise", name, "made"), own("accepting"))
    yield implies(state("promise", name, "withdrawn"), own("withdrawing"))
    yield implies(promised, clear(entry.sections[0]))
    yield from in_step(model, entry_pair(entry.id), promised)
    yield memory("promise", name, "arrived") | own("running_in")
    for route in model.logic.routes.values():
        if holds := [h for h in route.holds if not set(h.sections).isdisjoint(entry.sections)]:
            coming = own("accepting", "withdrawing", *["running_in"] * stops_short(route, entry))
            yield implies(coming, ~claiming(route, holds))

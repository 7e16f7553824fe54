"""A program's circuit as rungs, for the same scan and prover as those of our own logic."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from hradlo.logic.engine.circuit import ONE
from hradlo.logic.engine.expr import TRUE, And, Bit, Expr, any_of
from hradlo.logic.engine.program import Due, Output, Rung, Stopwatch
from hradlo.logic.plc.flow import Fault
from hradlo.logic.plc.memory import Cell
from hradlo.logic.plc.translation import Scanned, Terminal

VARIABLE = "variable:"
_DEEPEST = 20


@dataclass(frozen=True)
class Rungs:
    rungs: list[Rung]
    outputs: Mapping[Terminal, Expr]
    faults: Mapping[Fault, Expr]
    """These and the outputs are to be read after the last rung."""
    retained: list[str]
    """The bits that outlast a restart."""
    one_hot: list[list[Expr]]
    """For each variable with a few values, those that are needed. It holds only one at a time."""
    bits: Mapping[int, Expr]
    """For the circuit's variables that are needed."""


def rungs_of(scanned: Scanned, cycle_s: float) -> Rungs:
    """Only what bears on the outputs and the faults. It may not rest on anything unknown."""
    uses = _uses(scanned)
    latches = [latch for latch in scanned.latches if latch.old in uses]
    clocks = {f"timer:{c.path} {c.milliseconds} ms": c for c in scanned.clocks if c.due in uses}
    exprs: dict[int, Expr] = {ONE: TRUE, **scanned.inputs}
    exprs |= {latch.old: Bit(VARIABLE + latch.name) for latch in latches}
    exprs |= {clock.due: Bit(f"{name}.due") for name, clock in clocks.items()}
    bits = {variable: bit for variable, bit in exprs.items() if variable in uses or variable == ONE}
    terms, depths = list[Rung](), Counter[int]()

    def of(literal: int) -> Expr:
        return exprs[literal] if literal > 0 else ~exprs[-literal]

    def named(expr: Expr) -> Expr:
        terms.append(Output(f"gate:{len(terms)}.on", expr, wire=False))
        return Bit(terms[-1].name)

    for literals, gate in scanned.circuit.gates.items():
        if gate in uses:
            parts = sorted(literals, key=abs)
            is_or = all(literal < 0 for literal in parts)
            expr = ~any_of(of(-x) for x in parts) if is_or else And(tuple(map(of, parts)))
            depths[gate] = 1 + max(depths[abs(literal)] for literal in parts)
            if uses[gate] > 1 or depths[gate] > _DEEPEST:
                expr, depths[gate] = named(expr), 0
            exprs[gate] = expr

    def lasting(literal: int) -> Expr:
        """It does not change when the latches do."""
        is_term = isinstance(expr := exprs[abs(literal)], Bit) and expr.name.startswith("gate:")
        return of(literal) if is_term or abs(literal) == ONE else named(of(literal))

    outputs = {tap: lasting(literal) for tap, literal in scanned.outputs.items()}
    faults = {fault: lasting(literal) for fault, literal in scanned.faults.items()}
    watches = [
        Stopwatch(f"{name}.over", of(c.running), c.milliseconds / 1e3, of(c.again), cycle_s)
        for name, c in clocks.items()
    ]
    stores = [Output(VARIABLE + latch.name, lasting(latch.new), wire=False) for latch in latches]
    dues = [Due(f"{name}.due", watch) for name, watch in zip(clocks, watches, strict=True)]
    retained = [VARIABLE + latch.name for latch in latches if latch.cell.retained]
    values: dict[Cell, list[Expr]] = defaultdict(list)
    for latch in (latch for latch in latches if latch.is_value):
        values[latch.cell].append(of(-latch.old if latch.is_value < 0 else latch.old))
    rungs = [*dues, *terms, *watches, *stores]
    return Rungs(rungs, outputs, faults, retained, list(values.values()), bits)


def _uses(scanned: Scanned) -> Counter[int]:
    """How often each variable and gate is read, by what is needed in this scan or a later one."""
    needs = {gate: list(literals) for literals, gate in scanned.circuit.gates.items()}
    needs |= {latch.old: [latch.new] for latch in scanned.latches}
    needs |= {clock.due: [clock.running, clock.again] for clock in scanned.clocks}
    pending, uses = [*scanned.outputs.values(), *scanned.faults.values()], Counter[int]()
    while pending:
        at = abs(pending.pop())
        if at in scanned.unknowns:
            raise scanned.unknowns[at]
        uses[at] += 1
        pending += needs.get(at, ()) if uses[at] == 1 else ()
    return uses

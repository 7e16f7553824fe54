"""The lines of a program that gave an output its value."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from hradlo.logic.engine.expr import evaluate
from hradlo.logic.plc.datatypes import BOOL
from hradlo.logic.plc.flow import Assigned
from hradlo.logic.plc.memory import Cell
from hradlo.logic.plc.translation import Terminal
from hradlo.logic.plc.values import Value
from hradlo.logic.plc.wiring import WiredProgram

Snapshot = Callable[[str], int]
_MOST_CAUSES, _MOST_SCANS_BACK, _QUOTED = 3, 3, 90


class Blame:
    """`snapshots` has the bits at power-up, and then after each scan. Scans count from 1."""

    def __init__(self, plc: WiredProgram, snapshots: Sequence[Snapshot]) -> None:
        self._plc, self._snapshots = plc, snapshots
        self._fan_in = {gate: literals for literals, gate in plc.scanned.circuit.gates.items()}
        self._latches = {latch.old: latch for latch in plc.scanned.latches if latch.old in plc.bits}
        self._assigned = [each for each in plc.scanned.assigned if each.place.file in plc.texts]
        """Those inside the standard blocks have no line to show."""
        self._true = cache(self._worked_out)

    def lines(self, wire: str) -> Iterator[tuple[int, str]]:
        """What led to its last change, and what sets it now: each with its scan."""
        last = len(self._snapshots) - 1
        values = [snapshot(wire) for snapshot in self._snapshots]
        changed = next((n for n in range(last, 0, -1) if values[n] != values[n - 1]), None)
        taps = self._plc.taps[wire]
        for tap in taps[:1]:
            if changed:
                literals = [self._plc.scanned.outputs[each] for each in taps]
                for scan, each in self._causes(literals, changed):
                    if each.cell is not tap.cell:
                        yield scan, self._told(each, scan)
            setters = [(n, self._setter(tap, n)) for n in dict.fromkeys([changed or 1, last])]
            told = [(scan, self._told(each, scan)) for scan, each in setters if each]
            if len({text for _, text in told}) == 1 and changed != last:
                told = told[:1] if changed else told[-1:]
            yield from told
            if not setters[-1][1] or changed != last:
                since = "leaves" if told else "never sets"
                yield last, f"the program {since} {self._name(tap.cell)}{' as it is' * bool(told)}"

    def timers(self) -> Iterator[tuple[int, int, str]]:
        """Each time that one runs out: its scan, its milliseconds, and the words for it."""
        for clock in (c for c in self._plc.scanned.clocks if c.due in self._plc.bits):
            over = [evaluate(self._plc.bits[clock.due], each) for each in self._snapshots]
            name, length = clock.path.removeprefix(self._plc.prefix), clock.milliseconds
            text = f"{clock.place}: the timer {name} runs out, after {length / 1e3:g} s"
            ends = (scan for scan in range(1, len(over)) if over[scan] and not over[scan - 1])
            yield from ((scan, length, text) for scan in ends)

    def _worked_out(self, scan: int) -> set[int]:
        """The variables and gates that are true in it."""
        before, after = self._snapshots[scan - 1], self._snapshots[scan]
        true = {
            variable
            for variable, bit in self._plc.bits.items()
            if evaluate(bit, before if variable in self._latches else after)
        }
        for gate, literals in self._fan_in.items():
            if all((abs(literal) in true) == (literal > 0) for literal in literals):
                true.add(gate)
        return true

    def _holds(self, literal: int, scan: int) -> bool:
        return (abs(literal) in self._true(scan)) == (literal > 0)

    def _number(self, value: Value, scan: int) -> int:
        if value.cases is not None:
            return next((n for n, when in value.cases.items() if self._holds(when, scan)), 0)
        return value.type.wrapped(
            sum(self._holds(x, scan) << at for at, x in enumerate(value.bits))
        )

    def _changes(self, each: Assigned, scan: int, mask: int = -1) -> bool:
        return bool((self._number(each.before, scan) ^ self._number(each.value, scan)) & mask)

    def _setter(self, tap: Terminal, scan: int) -> Assigned | None:
        run = [
            each
            for each in self._assigned
            if each.cell is tap.cell and self._holds(each.when, scan)
        ]
        if tap.cell.type is not BOOL:
            run = [each for each in run if self._changes(each, scan, 1 << tap.bit)] or run
        return run[-1] if run else None

    def _causes(self, literals: Sequence[int], scan: int) -> list[tuple[int, Assigned]]:
        """The last changes of state from which a path of changed gates leads to the literals."""
        found, kept = list[tuple[int, Assigned]](), {latch.cell for latch in self._latches.values()}
        for at in range(scan, max(scan - _MOST_SCANS_BACK, 1), -1):
            changed, path = self._true(at) ^ self._true(at - 1), set[int]()
            pending = [abs(literal) for literal in literals]
            while pending:
                if (variable := pending.pop()) in changed and variable not in path:
                    path.add(variable)
                    pending += map(abs, self._fan_in.get(variable, ()))
            found[:0] = [
                (at, each)
                for each in self._assigned
                if each.cell in kept
                and not path.isdisjoint(
                    map(abs, (each.when, *each.value.bits, *(each.value.cases or {}).values()))
                )
                and self._holds(each.when, at)
                and self._changes(each, at)
            ]
            if found:
                break
            literals = [self._latches[variable].new for variable in path & self._latches.keys()]
        return found[-_MOST_CAUSES:]

    def _name(self, cell: Cell) -> str:
        return cell.path.removeprefix(self._plc.prefix)

    def _told(self, each: Assigned, scan: int) -> str:
        shown = each.cell.type.written(self._number(each.value, scan))
        text = self._plc.texts[each.place.file]
        line = " ".join(text.split("\n")[each.place.line - 1].split())
        quoted = f": {line[:_QUOTED]}{'…' * (len(line) > _QUOTED)}"
        is_text = not text.lstrip().startswith("<")
        return f"{each.place} sets {self._name(each.cell)} to {shown}{quoted * is_text}"

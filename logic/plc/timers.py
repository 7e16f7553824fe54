"""TON, TOF and TP. A timer knows the time only when it is called, and need not be in every scan."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hradlo.logic.engine.circuit import ONE, ZERO
from hradlo.logic.plc.datatypes import BOOL, TIME
from hradlo.logic.plc.memory import Cell, Group
from hradlo.logic.plc.operators import Operators
from hradlo.logic.plc.syntax import Place
from hradlo.logic.plc.values import Value, constant, truth


class Clock(NamedTuple):
    """One length of one timer. Its literals are the circuit's."""

    path: str
    milliseconds: int
    due: int
    """The run that had begun before this scan has lasted so long."""
    running: int
    """At the end of the scan."""
    again: int
    """It ran, and has been started anew in this scan."""
    place: Place
    """Of its first call."""


class _Timer:
    def __init__(self, group: Group, place: Place) -> None:
        self.place = place
        self.cells = {name: cell for name, cell in group.members.items() if isinstance(cell, Cell)}
        # A TON goes on running when it is over, as a timer of hradlo's own does.
        self.run = self.cells["WAS_IN" if group.pou and group.pou.name == "TON" else "COUNTING"]
        self.ran, no = self.run.value.bit, constant(BOOL, 0)
        self.began = Cell("", self.run.declared, no, no, kept=False, born=-1)
        self.dues: dict[int, int] = {}


class Timers:
    """Those that one scan calls."""

    def __init__(self, on: Operators) -> None:
        self._on, self._flow = on, on.flow
        self._timers: dict[Group, _Timer] = {}

    def call(self, group: Group, kind: str, place: Place) -> None:
        timer = self._timers.get(group) or self._timers.setdefault(group, _Timer(group, place))
        every, some, cells = self._flow.circuit.every, self._flow.circuit.some, timer.cells
        on, was, counting, done = (cells[n].value.bit for n in ("IN", "WAS_IN", "COUNTING", "DONE"))
        preset = self._on.exact(cells["PT"].value, place)
        due = self._is_due(timer, preset, place) if kind != "TON" or on != ZERO else ZERO
        if kind == "TON":
            output = cells["Q"].value.bit
            starts, counted, clears = every([on, -was]), every([was, -output]), -on
            news = {"Q": every([on, was, some([output, due])])}
        elif kind == "TOF":
            starts, counted, clears = every([-on, was]), counting, on
            goes_on = some([starts, every([-on, counting, -due])])
            news = {"COUNTING": goes_on, "Q": some([on, goes_on])}
        else:
            starts, counted = every([on, -was, -counting, -done]), counting
            goes_on, over = (
                some([starts, every([counting, -due])]),
                some([done, every([counting, due])]),
            )
            clears, news = every([over, -on]), {"COUNTING": goes_on, "Q": goes_on}
            news["DONE"] = every([over, on])
        options = [
            (clears, constant(TIME, 0)),
            (every([-clears, counted]), self._elapsed(timer, group.path, preset)),
            (every([-clears, -counted]), cells["ET"].value),
        ]
        self._flow.write(cells["ET"], self._flow.arithmetic.chosen(options))
        for name, literal in {**news, "WAS_IN": on}.items():
            self._flow.write(cells[name], truth(literal))
        self._flow.write(timer.began, truth(some([timer.began.value.bit, starts])))

    def _is_due(self, timer: _Timer, preset: Value, place: Place) -> int:
        if preset.cases is None:
            cure = "Give it one of a few fixed times."
            return self._flow.unknown(BOOL, place.unsupported("a PT that is worked out", cure)).bit
        circuit = self._flow.circuit
        return circuit.some(
            circuit.every([when, self._has_lasted(timer, ms)]) for ms, when in preset.cases.items()
        )

    def _has_lasted(self, timer: _Timer, milliseconds: int) -> int:
        if milliseconds <= 0:
            return ONE
        circuit = self._flow.circuit
        due = timer.dues.get(milliseconds) or timer.dues.setdefault(
            milliseconds, circuit.variable()
        )
        return circuit.every([due, -timer.began.value.bit])

    def _elapsed(self, timer: _Timer, path: str, preset: Value) -> Value:
        """Rounded down to the last of the times that it is compared with."""
        arithmetic, every = self._flow.arithmetic, self._flow.circuit.every
        cases, last_ms, reached = [], 0, ONE
        for ms in sorted(self._on.marks[path]):
            within = -arithmetic.less(preset, constant(TIME, ms))
            further = every([within, self._has_lasted(timer, ms)]) if within != ZERO else ZERO
            cases.append((last_ms, every([reached, -further])))
            last_ms, reached = ms, every([reached, further])
        value = arithmetic.of_cases(TIME, [*cases, (last_ms, reached)])
        return replace(value, elapsed=frozenset([path]))

    def clocks(self) -> Iterator[Clock]:
        """Once the scan has ended."""
        for group, timer in self._timers.items():
            running = timer.run.value.bit
            again = self._flow.circuit.every([timer.ran, timer.began.value.bit, running])
            for milliseconds, due in timer.dues.items():
                yield Clock(group.path, milliseconds, due, running, again, timer.place)

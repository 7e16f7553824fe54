"""What every printed form of the logic shares: its bits, their order and their names."""

import math
from typing import TypeVar

from hradlo.logic.engine.program import Machine, Output, Rung, Tally, Timer
from hradlo.logic.engine.scan import nanoseconds
from hradlo.logic.export.names import Names, comment
from hradlo.logic.interlocking import Interlocking

_Rung = TypeVar("_Rung", bound=Rung)


class Listing:
    def __init__(self, logic: Interlocking, speed: float = 1) -> None:
        self.logic, self._speed = logic, speed
        self.name = Names().of
        self.commands = [command.bit for command in logic.program.commands]
        self.inputs = [*logic.wires.inputs, *self.commands]
        self.machines, self.timers = self._rungs(Machine), self._rungs(Timer)
        self.tallies = self._rungs(Tally)
        self.bits = [timer.name for timer in self.timers]
        """All that is neither a wire nor a machine's state."""
        self.bits += [bit for tally in self.tallies for bit in tally.writes]
        self.bits += [output.name for output in self._rungs(Output) if not output.wire]
        self.states = {
            bit: (machine, state)
            for machine in self.machines
            for bit, state in zip(machine.writes, machine.table.states, strict=True)
        }
        self.tables = list({machine.table: None for machine in self.machines})
        self.prefixes = dict.fromkeys(logic.wires.inputs, "in") | dict.fromkeys(
            self.commands, "cmd"
        )
        self.prefixes |= dict.fromkeys(logic.wires.outputs, "out") | dict.fromkeys(self.bits, "bit")
        faster = f" Every timer is {speed:g} times shorter than on the railway." * (speed != 1)
        self.title = comment(f"The signalling logic of {logic.layout.name}, printed by hradlo.")
        self.warning = f"It is not certified and must not control a real railway.{faster}"

    def _rungs(self, kind: type[_Rung]) -> list[_Rung]:
        return [rung for rung in self.logic.program.rungs if isinstance(rung, kind)]

    def state(self, machine: Machine, state: str) -> str:
        return self.name("is", f"{machine.table.name} {state}")

    def length_ms(self, timer: Timer) -> int:
        return math.ceil(nanoseconds(timer.seconds) / self._speed / 1e6)

"""Why a command would be refused, read from the same tables and guards that refuse it."""

from collections.abc import Callable, Iterator
from functools import cached_property

from hradlo.logic import wires
from hradlo.logic.engine.expr import (
    And,
    Because,
    Bit,
    Expr,
    Not,
    Or,
    Reason,
    any_of,
    bits_in,
    evaluate,
)
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.engine.scan import Scan, Test


class Explainer:
    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        self._tests: dict[tuple[Command, str], Test] = {}

    @cached_property
    def _listeners(self) -> dict[Command, tuple[Machine, set[str]]]:
        """For each command, the first machine that hears it and the guards through which."""
        commands = {command.bit: command for command in self._scan.program.commands}
        listeners: dict[Command, tuple[Machine, set[str]]] = {}
        for machine in self._scan.program.machines:
            for name, guard in machine.guards.items():
                for bit in commands.keys() & bits_in(guard):
                    first, guards = listeners.setdefault(commands[bit], (machine, set()))
                    if first is machine:
                        guards.add(name)
        return listeners

    def takes(self, command: Command) -> bool:
        """Whether the command would be taken now. Quicker than asking for the reasons."""
        if command not in self._listeners:
            return False
        machine = self._listeners[command][0]
        key = command, self._scan.state(machine.kind, machine.element)
        if key not in self._tests:
            self._tests[key] = self._scan.compiled(any_of(self._conditions(command)), command.bit)
        return bool(self._tests[key]())

    def _conditions(self, command: Command) -> list[Expr]:
        """What each step that the command could take from the present state depends on."""
        machine, guards = self._listeners[command]
        steps = machine.table.steps_from[self._scan.state(machine.kind, machine.element)]
        return [machine.opens(step) for step in steps if guards.intersection(step.when)]

    def refusal(self, command: Command) -> list[Reason]:
        """Every reason why the command would do nothing now. Empty if it would be taken."""

        def value(name: str) -> int:
            return name == command.bit or self._scan.value(name)

        if command not in self._listeners:
            return [Reason(command.kind, command.element, "no machine hears this command")]
        options = [list(self._causes(c, True, value)) for c in self._conditions(command)]
        if not options:
            machine = self._listeners[command][0]
            return [self._state_of(machine)]
        fewest: list[Reason] = min(options, key=len)
        return list(dict.fromkeys(fewest))

    def hindrances(self, guard: Expr, wanted: bool) -> list[Reason]:
        """Why a guard does not have the wanted value now."""
        return list(dict.fromkeys(self._causes(guard, wanted, self._scan.value)))

    def _causes(self, expr: Expr, wanted: bool, value: Callable[[str], int]) -> Iterator[Reason]:
        if evaluate(expr, value) == wanted:
            return
        match expr:
            case Because(_, reason) if wanted:
                yield from [reason] if reason else []
            case Because(term):
                yield from self._causes(term, wanted, value)
            case Not(term):
                yield from self._causes(term, not wanted, value)
            case And(()) | Or(()):
                yield Reason("layout", "", "this layout never allows it")
            case And(terms) | Or(terms):
                for term in terms:
                    yield from self._causes(term, wanted, value)
            case Bit(name):
                yield self._bit(name)

    def _bit(self, name: str) -> Reason:
        kind, element, part = wires.split(name)
        machine = self._scan.machine(kind, element)
        if machine and part in machine.table.states:
            return self._state_of(machine)
        level = "on" if self._scan.value(name) else "off"
        return Reason(kind, element, f"'{part.replace('_', ' ')}' of {kind} {element} is {level}")

    def _state_of(self, machine: Machine) -> Reason:
        kind, element = machine.kind, machine.element
        state = self._scan.state(kind, element)
        if (kind, state) == ("section", "unknown") and not self._scan.value(
            wires.energised(element)
        ):
            state = "occupied"
        words = machine.table.words.get(state, state.replace("_", " "))
        return Reason(kind, element, f"{kind} {element} is {words}")

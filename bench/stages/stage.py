"""What a scenario is played on: the logic, the simulated layout, or both."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from typing import Self

from hradlo.bench.dispatching.orders import Order, order_train
from hradlo.bench.stages.commands import Fault, parse_command, parse_fault
from hradlo.bench.stages.cycle import Notice
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.interlocking import Interlocking

NOTICE_S = 300.0
"""How far ahead the operators learn of a planned train."""


class Stage(ABC):
    """A stage that has only one half leaves the other half's steps to the far end of its wires."""

    trains: Collection[str]

    def __init__(self, logic: Interlocking) -> None:
        self.logic, self.layout = logic, logic.layout
        self.observers: list[Callable[[], None]] = []
        """Called after every step."""
        self.failed: list[Notice] = []
        """Expectations that were not met."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @abstractmethod
    def close(self) -> None:
        """Close the link and the record's file."""

    @property
    @abstractmethod
    def time_s(self) -> float:
        """Seconds since power-up ended."""

    @abstractmethod
    def wait(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        """Let time pass. Returns True as soon as `until` does."""

    @abstractmethod
    def finish(self) -> list[str]:
        """Run until every train has left or arrived. Returns the names of those that cannot."""

    @abstractmethod
    def dispatch(self, order: Order, ready_s: float = 0) -> None:
        """The train comes in at `ready_s`, or until then stands at its signal from power-up."""

    @abstractmethod
    def give(self, command: Command) -> list[Reason] | None:
        """The reasons for a refusal. None if the command is for the far end."""

    @abstractmethod
    def switch(self, fault: Fault, failed: bool) -> None:
        """Bring about a failure, or mend it."""

    @abstractmethod
    def shown(self, signal: str) -> str:
        """The name of the aspect."""

    def state_of(self, machine: Machine) -> str | None:
        """None if the logic is at the far end."""
        return None

    def status(self, train: str) -> str | None:
        """None if the layout is at the far end."""
        return None

    def mark(self, kind: str, value: str) -> None:  # noqa: B027
        """Note something in the record, if one is kept here."""

    def wake_at(self, time_s: float) -> None:  # noqa: B027
        """See to it that the observers are called at this time."""

    def command(self, text: str) -> list[Reason]:
        """Give a command such as "set route L-L1". Returns why it was refused, or nothing."""
        return self.give(parse_command(self.logic, text, self._train_names(), "command")) or []

    def fail(self, failure: str, on: str) -> None:
        """Bring about a failure, such as fail("lamp out", "Lo green")."""
        self.switch(parse_fault(self.layout, failure, on, self.trains, "failure"), True)

    def repair(self, failure: str, on: str) -> None:
        """Mend it. The logic may still need a reset."""
        self.switch(parse_fault(self.layout, failure, on, self.trains, "failure"), False)

    def send(
        self,
        train_type: str,
        start: str,
        *,
        name: str | None = None,
        to: str | None = None,
        via: Sequence[str] = (),
        stops: Sequence[str] | None = None,
        auto: bool = True,
        laps: int = 0,
        turns: Sequence[str] = (),
    ) -> str:
        """Send a train, and return its name. The arguments are those of a scenario's train."""
        name = name or f"{train_type} {len(self.trains) + 1}"
        self.dispatch(
            order_train(self.layout, name, train_type, start, to, via, stops, auto, laps, turns)
        )
        return name

    def _train_names(self) -> Collection[str]:
        return self.trains

"""Machine tables: what a signalling engineer reads, and `transitions` runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from transitions import Event, Machine

Names = str | Sequence[str]


def _names(names: Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@dataclass(frozen=True)
class Step:
    sources: tuple[str, ...]
    target: str
    when: tuple[str, ...]
    unless: tuple[str, ...]


def step(source: Names, target: str, *, when: Names = (), unless: Names = ()) -> Step:
    """A transition, taken when every `when` guard is true and every `unless` guard false."""
    return Step(_names(source), target, _names(when), _names(unless))


@dataclass(frozen=True, eq=False)
class MachineTable:
    """One kind of state machine.

    It starts in its first state. In one scan it takes at most one step: the first that is open.
    `alarms` gives, for each state that needs the operator, what happened and the way back.
    `words` gives the operator's word for a state, where that is not its name.
    """

    name: str
    states: Sequence[str]
    transitions: Sequence[Step]
    alarms: dict[str, str] = field(default_factory=dict)
    words: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        used = {state for t in self.transitions for state in (*t.sources, t.target)}
        if unknown := (used | set(self.alarms)) - set(self.states):
            raise ValueError(f"The table of the {self.name} lacks the states {sorted(unknown)}.")

    @cached_property
    def guards(self) -> frozenset[str]:
        return frozenset(name for t in self.transitions for name in (*t.when, *t.unless))

    @cached_property
    def steps_from(self) -> dict[str, list[Step]]:
        return {s: [t for t in self.transitions if s in t.sources] for s in self.states}

    @cached_property
    def event(self) -> Event:
        """Triggering this on a model steps it. Models are not added, which is quadratic."""
        machine = Machine(
            model=None, states=list(self.states), initial=None, auto_transitions=False
        )
        for t in self.transitions:
            machine.add_transition(
                "scan", list(t.sources), t.target, conditions=list(t.when), unless=list(t.unless)
            )
        return machine.events["scan"]

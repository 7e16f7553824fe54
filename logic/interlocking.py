"""The one logic of a layout: every machine, wired and in scan order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from hradlo.logic.czech.aspects import Aspect
from hradlo.logic.engine.expr import Bit, Expr, bits_in
from hradlo.logic.engine.program import Machine, Output, Program
from hradlo.logic.invariants import parse_invariants
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import ByName, resolve
from hradlo.logic.machines.alarms import wire_alarms
from hradlo.logic.machines.approach import wire_approach_locks
from hradlo.logic.machines.block import wire_blocks, wire_offers
from hradlo.logic.machines.consent import wire_consent
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.crossing import wire_crossings
from hradlo.logic.machines.detection import wire_detection
from hradlo.logic.machines.entry import wire_entries
from hradlo.logic.machines.indications import indications
from hradlo.logic.machines.keys import wire_keys
from hradlo.logic.machines.lamps import wire_lamps
from hradlo.logic.machines.point import wire_points
from hradlo.logic.machines.route import wire_routes
from hradlo.logic.machines.signal import wire_signals
from hradlo.logic.machines.startup import wire_start_up
from hradlo.logic.routes.derive import derive_routes, former_names
from hradlo.logic.routes.route import Route
from hradlo.logic.safety.properties import safety_watch
from hradlo.logic.safety.watch import Watch
from hradlo.logic.safety.ways import way_name
from hradlo.logic.wires import Wires

if TYPE_CHECKING:
    from hradlo.logic.plc.wiring import WiredProgram, Wiring

SCAN_ORDER = (
    wire_start_up,
    wire_detection,
    wire_keys,
    wire_points,
    wire_blocks,
    wire_consent,
    wire_offers,
    wire_entries,
    wire_crossings,
    wire_routes,
    wire_alarms,
    wire_signals,
    wire_approach_locks,
    wire_lamps,
)
"""Causes come before signals, so a signal drops in the scan that sees the cause."""


@dataclass(frozen=True, eq=False)
class Interlocking:
    """A layout with its control table and the program that enforces it."""

    layout: Layout
    routes: dict[str, Route]
    wires: Wires
    program: Program
    invariants: dict[str, Expr] = field(default_factory=dict)
    """The user's own, over the program's bits. Each is true while it holds."""
    aspects: dict[str, set[Aspect]] = field(default_factory=dict)
    """The proceed aspects that each mast and each distant is wired for."""
    plc: "WiredProgram | None" = None
    """A user's program, if that decides the outputs. The machines are then mere indications."""

    @cached_property
    def former(self) -> dict[str, str]:
        """Today's name for each element that an earlier release called otherwise."""
        return former_names(self.layout)

    @property
    def origin(self) -> dict[str, str]:
        """What a record's head says of a user's program."""
        return {"program": self.plc.label} if self.plc else {}

    @cached_property
    def watch(self) -> Watch:
        """The layout's safety properties, which take only names from `routes` and `program`."""
        return self._watch(as_set=False, grace_s=0)

    def bench_watch(self, grace_s: float = 0) -> Watch:
        """The same for real equipment: it may respond late, and its delays may be shortened."""
        return self._watch(as_set=True, grace_s=grace_s)

    def _watch(self, as_set: bool, grace_s: float) -> Watch:
        names: dict[str, list[str]] = {}
        for route in self.routes.values():
            names.setdefault(way_name(route.way), []).append(route.name)
        return safety_watch(self.layout, self.program.commands, names, as_set, grace_s)

    @cached_property
    def _machines(self) -> dict[str, dict[str, Machine]]:
        machines: dict[str, dict[str, Machine]] = {}
        for machine in self.program.machines:
            machines.setdefault(machine.kind, {})[machine.element] = machine
        return machines

    def machine(self, kind: str, element: str, place: str = "element") -> Machine:
        machines = self._machines[resolve(kind, self._machines, "kind of element", place)]
        return machines[resolve(element, machines, kind, place, self.former)]

    @cached_property
    def commands(self) -> dict[tuple[str, str], list[str]]:
        """For each verb and kind, the elements that take it."""
        commands: dict[tuple[str, str], list[str]] = {}
        for command in self.program.commands:
            commands.setdefault((command.verb, command.kind), []).append(command.element)
        return commands


def build_interlocking(layout: Layout, routes: list[Route] | None = None) -> Interlocking:
    """Wire the logic of a layout, from its derived control table unless one is given."""
    context = Context(layout, derive_routes(layout) if routes is None else routes)
    for wire in SCAN_ORDER:
        wire(context)
    former = former_names(layout)
    invariants = parse_invariants(layout.spec.invariants, context.program, former)
    by_name, shown = ByName(context.routes, former), dict(context.aspects)
    return Interlocking(layout, by_name, context.wires, context.program, invariants, shown)


def with_program(own: Interlocking, texts: Mapping[str, str], wiring: "Wiring") -> Interlocking:
    """A user's program in the place of our logic. Only invariants about wires can apply to it."""
    from hradlo.logic.plc.wiring import button, wired_program

    plc = wired_program(texts, wiring, own.wires, own.program.commands)
    rungs = [
        *(Output(button(command).name, Bit(command.bit), wire=False) for command in plc.commands),
        *plc.feeders(own.wires.words),
        *plc.rungs,
        *indications(own.layout, own.routes, own.program),
    ]
    seen = {*own.wires.inputs, *own.wires.outputs}
    invariants = {name: holds for name, holds in own.invariants.items() if bits_in(holds) <= seen}
    return replace(own, program=replace(own.program, rungs=rungs), invariants=invariants, plc=plc)

"""A user's program under the monitor, with the buttons and the inputs that are made up for it."""

from collections.abc import Iterator
from dataclasses import replace

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, any_of
from hradlo.logic.engine.program import Digits, Machine, Output, Program, Rung, Tally, Timer
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.delays import delays_of
from hradlo.logic.layout.model import POSITIONS, Setting
from hradlo.logic.plc.wiring import HEARTBEAT, RUNNING, WiredProgram, button
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.programs.counting import counted
from hradlo.logic.proof.restarts import restartable
from hradlo.logic.safety.trains import RESTART, Traffic
from hradlo.logic.safety.view import View
from hradlo.logic.safety.watch import Watch, memory

MOTOR, _OVERRUN_S = "motor", 2


def any_inputs(logic: Interlocking, plc: WiredProgram) -> Model:
    """A restart is in the model only if something outlasts it. Otherwise it is a power-up."""
    digits = [name for word in logic.wires.words for name in Digits(word).writes]
    inputs = [wire for wire in logic.wires.inputs if wire not in plc.wiring.assumed]
    watch = Watch(Program([*inputs, *digits], [], [*_counters(logic), *plc.rungs]))
    watch.program.rungs += logic.watch.program.rungs
    watch.properties.update(logic.watch.properties)
    watch.premises.update(logic.watch.premises)
    for name, holds in logic.invariants.items():
        watch.forbid(f"invariant {name}", name, f"invariant {name} does not hold", TRUE, ~holds)
    for bit, (place, text) in plc.faults.items():
        watch.forbid(RUNNING, "", f"in {place} {text}", TRUE, Bit(bit))
    _watch_motors(logic, plc, watch)
    if plc.retained:
        watch.program.inputs.append(RESTART.name)
        watch.program.rungs[:] = _restartable(watch.program.rungs, plc)
    watch.program.rungs[:0] = _assumed(logic, plc)
    return _with_buttons(logic, plc, watch, None)


def _watch_motors(logic: Interlocking, plc: WiredProgram, watch: Watch) -> None:
    """The other rules judge only the start of a throw. Our own table leaves no doubt of its end."""
    limit_s, view = 2 * delays_of(logic.layout).point_timeout_s, View(logic.layout, ())
    for name in (point.id for point in logic.layout.points.values() if not point.key):
        normal, reverse = drives = [Bit(wires.drive(name, position)) for position in POSITIONS]
        text = f"point {name} is driven both ways at once"
        watch.forbid(MOTOR, name, text, normal, reverse)
        for position, drive in zip(POSITIONS, drives, strict=True):
            runs = drive & ~Bit(wires.detected(name, position))
            overdue = watch.overdue(memory(MOTOR, name, position), runs, limit_s)
            text = f"point {name} is still driven {position} after {limit_s:g} s, and may move late"
            watch.forbid(MOTOR, name, text, drive, overdue)
            if wires.detected(name, position) not in plc.wiring.assumed:
                there = drive & view.lie(Setting(name, position))
                overdue = watch.overdue(memory(MOTOR, name, f"{position}_on"), there, _OVERRUN_S)
                text = f"point {name} is still driven {_OVERRUN_S} s after it lies {position}"
                watch.forbid(MOTOR, name, text, drive, overdue)


def with_trains(logic: Interlocking, plc: WiredProgram) -> Model:
    traffic = Traffic(logic.layout, logic.program.commands)
    world = traffic.program
    decided = {name for rung in world.rungs for name in rung.writes}
    watched = [r for r in logic.watch.program.rungs if r.name not in logic.watch.properties]
    inputs = [*world.inputs, *(name for name in logic.wires.inputs if name not in decided)]
    tied = [wire for wire in inputs if wire in plc.wiring.assumed and wire.endswith("_proved")]
    inputs = [wire for wire in inputs if wire not in tied]
    rungs: list[Rung] = [Output(wire, TRUE, wire=False) for wire in tied]
    rungs += [*world.rungs, *_restartable([*plc.rungs, *watched], plc)]
    watch = Watch(Program(inputs, [], rungs))
    traffic.forbid_accidents(watch)
    return _with_buttons(logic, plc, watch, traffic)


def _with_buttons(
    logic: Interlocking, plc: WiredProgram, watch: Watch, traffic: Traffic | None
) -> Model:
    """A button may be held for any time. The monitor counts the command once, as it goes down."""
    program, first = watch.program, list[Rung]()
    barred = {name for rung in program.rungs for name in rung.writes}
    for command in logic.program.commands:
        held, was = button(command), Bit(f"{button(command).name}_before")
        if command.bit in barred:
            first.append(Output(held.name, FALSE, wire=False))
        elif command in plc.commands:
            program.inputs.append(held.name)
            first += [Output(command.bit, held & ~was, False), Output(was.name, held, False)]
        else:
            first.append(Output(command.bit, FALSE, wire=False))
    program.inputs += [HEARTBEAT.name] * (HEARTBEAT.name in plc.reads)
    # One that is held through a restart goes down anew, for the program and for the monitor.
    program.rungs[:0] = restartable(first) if RESTART.name in program.inputs else first
    return Model(logic, program, watch.properties, watch.premises, traffic)


def _restartable(rungs: list[Rung], plc: WiredProgram) -> Iterator[Rung]:
    retained = set(plc.retained)
    for rung, falling in zip(rungs, restartable(rungs), strict=True):
        if isinstance(rung, Output) and rung.name in retained:
            yield replace(rung, value=(RESTART & Bit(rung.name)) | (~RESTART & rung.value))
        else:
            yield falling


def _counters(logic: Interlocking) -> Iterator[Rung]:
    """The monitor counts axles for itself, and zeroes its counts as our own logic would."""
    sections = logic.layout.sections
    for rung in logic.program.rungs:
        if isinstance(rung, Tally):
            yield from counted(rung)
        elif isinstance(rung, Machine) and rung.kind == "section" and sections[rung.element].heads:
            yield rung


def _assumed(logic: Interlocking, plc: WiredProgram) -> Iterator[Rung]:
    """As a bench makes them up. They come first, and so follow the last scan's outputs."""
    layout, view = logic.layout, View(logic.layout, ())
    for wire in plc.wiring.assumed:
        kind, element, part = wires.split(wire)
        if kind == "point" and (key := layout.points[element].key):
            value = Bit(wires.key_in(key)) if part == "detected_normal" else FALSE
        elif kind == "point" or part.startswith("barriers"):
            value = Bit(f"{wire}_arrived")
            sent = _sent(kind, element, part)
            if kind == "point":
                others = (Bit(wires.drive(element, p)) for p in POSITIONS if not part.endswith(p))
                last = Bit(f"{wire}_sent")
                yield Output(last.name, (sent | last) & ~any_of(others), wire=False)
                sent = last
            yield Timer(value.name, sent, plc.wiring.travel_s[kind])
        elif part == "at_stop":
            value = ~any_of(view.fed(element, lamp) for lamp in aspects.PASSING_LAMPS)
        else:
            value = FALSE if kind == "entry" else TRUE
        yield Output(wire, value, wire=False)


def _sent(kind: str, element: str, part: str) -> Expr:
    if kind == "point":
        return Bit(wires.name(kind, element, part.replace("detected", "drive")))
    lift = Bit(wires.raise_barriers(element))
    return lift if part == "barriers_up" else ~lift

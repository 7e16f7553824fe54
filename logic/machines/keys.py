"""Key locks, and the hand-worked points and derailers that their keys free."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, Bit, Expr, all_of, because, quietly
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import Point, Setting
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.detection import seen
from hradlo.logic.machines.point import detected, unlocked
from hradlo.logic.machines.terms import STARTED, clear, route_in

KEY_LOCK = MachineTable(
    "key lock",
    states=["out", "locked", "released", "missing"],
    transitions=[
        step(["out", "missing"], "locked", when="in_lock"),
        step("locked", "missing", unless="in_lock"),
        step("locked", "released", when=["release", "free"]),
        step("released", "out", unless="in_lock"),
        step("released", "locked", when="lock"),
    ],
    alarms={"missing": "its key has gone without being released. Put it back"},
)

HAND_POINT = MachineTable(
    "hand point",
    states=["unlocked", "normal"],
    transitions=[
        step("unlocked", "normal", when=["key_locked", "in_normal"]),
        step("normal", "unlocked", unless="key_locked"),
        step("normal", "unlocked", unless="in_normal"),
    ],
)


def wire_keys(context: Context) -> None:
    program = context.program
    for key, points in context.layout.keys.items():
        no_route = all_of(unlocked(context, Setting(point.id, "reverse")) for point in points)
        program.machine(
            "key",
            key,
            KEY_LOCK,
            in_lock=Bit(wires.key_in(key)),
            release=program.command("release", "key", key),
            lock=program.command("lock", "key", key),
            free=STARTED & no_route & _nothing_coming(context, key, points),
        )
        program.output(wires.key_release(key), state("key", key, "released"))
        for point in points:
            program.machine(
                "point",
                point.id,
                HAND_POINT,
                key_locked=state("key", key, "locked"),
                in_normal=detected(Setting(point.id, "normal")),
            )
            # Nothing holds it in reverse, so it never counts as lying there.
            program.term(wires.name("point", point.id, "reverse"), FALSE)


def _nothing_coming(context: Context, key: str, points: list[Point]) -> Expr:
    """On the open line: it is empty, or the train that serves the siding has stood at the point."""
    layout = context.layout
    sections = [s for point in points for s in point.sections if layout.sections[s].line]
    terms: list[Expr] = []
    for line in {layout.lines[layout.sections[section].line or ""]: None for section in sections}:
        name, delay_s = f"stood_{len(terms)}", context.delays.key_release_s
        stood = context.program.timer("key", key, name, seen(context, *sections), delay_s)
        text = f"a train may be moving on line {line.id}"
        terms.append(because(clear(*line.sections), "key", key, text) | quietly(stood))
        terms += [
            route_in(route, "idle") for end in line.ends for route in context.departures[end.id]
        ]
    return all_of(terms)

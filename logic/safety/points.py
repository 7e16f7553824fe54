"""The rules on when a point may move, and when it may be trusted."""

from collections import defaultdict
from collections.abc import Mapping

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, Bit, Expr, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import POSITIONS, Point, Setting
from hradlo.logic.safety.watch import memory
from hradlo.logic.safety.ways import Onlooker, Watched

BLADES_SEEN = MachineTable(
    "watched point",
    states=["unknown", "normal", "reverse", "trailed"],
    transitions=[
        step(["normal", "reverse", "trailed"], "unknown", when="reset"),
        step(["normal", "reverse"], "unknown", when="driven"),
        step("unknown", "normal", when="in_normal", unless=["driven", "reset"]),
        step("unknown", "reverse", when="in_reverse", unless=["driven", "reset"]),
        step("normal", "trailed", when="in_reverse"),
        step("reverse", "trailed", when="in_normal"),
    ],
)


def drives(point: Point) -> list[Bit]:
    """The outputs that move it, or that let it be moved by hand."""
    if point.key:
        return [Bit(wires.key_release(point.key))]
    return [Bit(wires.drive(point.id, position)) for position in POSITIONS]


def starts(on: Onlooker, point: Point) -> Expr:
    return any_of(on.watch.rises(drive) for drive in drives(point))


def watch_points(on: Onlooker, pending: Mapping[Watched, Expr]) -> None:
    """`pending` is true for a way while a command for it has not been carried out."""
    users: dict[str, list[Watched]] = defaultdict(list)
    stations: dict[str, set[str | None]] = defaultdict(set)
    orders: dict[str | None, list[Expr]] = defaultdict(list)
    for each in on.ways:
        for setting in each.settings:
            users[setting.point].append(each)
        for name in each.flanks.points | {setting.point for setting in each.settings}:
            stations[name].add(each.way.start.station)
    for each, asked in pending.items():
        orders[each.way.start.station].append(asked)
    # A table may well set more points than the way needs, so any of the station's routes counts.
    routing: dict[str | None, Expr] = {}
    for station, own in orders.items():
        now = on.watch.term(memory("station", station or "", "routing"), any_of(own))
        routing[station] = now | on.watch.before(now)
    for point in on.layout.points.values():
        _locked(on, point, list(dict.fromkeys(users[point.id])))
        if not point.key:
            near = {point.station, *stations[point.id]}
            _ordered(on, point, any_of(asked for name, asked in routing.items() if name in near))
            _trailed(on, point, users[point.id])
    for key, points in on.layout.keys.items():
        _key(on, key, points)


def _holding(each: Watched, point: str) -> Expr:
    needs = [(p.to.edge.section, s) for p in each.way.passages for s in p.settings]
    needs += [(section, by) for section, by in each.guards if isinstance(by, Setting)]
    last = [*each.holds.values()][-1] if each.holds else FALSE
    return any_of(each.holds.get(section, last) for section, s in needs if s.point == point)


def _locked(on: Onlooker, point: Point, users: list[Watched]) -> None:
    watch, name, begins = on.watch, point.id, starts(on, point)
    thrown = f"point {name} is {'unlocked' if point.key else 'thrown'}"
    occupied = FALSE if point.key else ~on.view.clear(*point.sections)
    watch.forbid_act("point", name, f"{thrown} while occupied", occupied, begins)
    locked = any_of(each.open for each in users)
    watch.forbid("point", name, f"{thrown} under a proceed aspect", locked, any_of(drives(point)))
    promised = any_of(each.promised for each in users)
    watch.forbid_act("approach", name, f"{thrown} ahead of an approaching train", promised, begins)
    held = any_of(_holding(each, name) for each in users)
    text = f"{thrown} before the train that it serves has cleared its way"
    watch.forbid_act("locking", name, text, held, begins)
    beyond = (each for each in users if any(s.point == name for s in each.overlap.settings))
    text = f"{thrown} in an overlap before its train can have stopped"
    watch.forbid_act("overlap time", name, text, any_of(e.holds_overlap for e in beyond), begins)


def _unasked(on: Onlooker, drive: Bit, command: Expr, asked: Bit) -> Expr:
    """No command waits for the drive. A controller may keep one until its motor's turn."""
    on.watch.term(asked, (asked | command) & ~drive)
    return ~(command | on.watch.before(asked))


def _ordered(on: Onlooker, point: Point, routing: Expr) -> None:
    for position, drive in zip(POSITIONS, drives(point), strict=True):
        command = on.view.given(position, "point", point.id)
        unasked = _unasked(on, drive, command, memory("throw", point.id, position)) & ~routing
        text = f"point {point.id} is thrown {position} with no command and no route"
        on.watch.forbid_act("throw", point.id, text, unasked, on.watch.rises(drive), premise=drive)


def _trailed(on: Onlooker, point: Point, users: list[Watched]) -> None:
    watch, name = on.watch, point.id
    driven = any_of(bit for drive in drives(point) for bit in (drive, watch.before(drive)))
    watch.program.machine(
        "seen",
        name,
        BLADES_SEEN,
        reset=on.view.given("reset", "point", name),
        driven=driven,
        **{f"in_{position}": on.view.lie(Setting(name, position)) for position in POSITIONS},
    )
    used = any_of([*(each.open for each in users), *drives(point)])
    text = f"point {name} was trailed, and is used before it is reset"
    watch.forbid("trailed", name, text, state("seen", name, "trailed"), used)


def _key(on: Onlooker, key: str, points: list[Point]) -> None:
    layout, watch, (release,) = on.layout, on.watch, drives(points[0])
    command = on.view.given("release", "key", key)
    unasked = _unasked(on, release, command, memory("throw", key, "key"))
    text = f"key {key} is released with no command"
    watch.forbid_act("throw", points[0].id, text, unasked, watch.rises(release), premise=release)
    sections = [s for point in points for s in point.sections if layout.sections[s].line]
    if sections:
        line = [
            s for name in sections for s in layout.lines[layout.sections[name].line or ""].sections
        ]
        there, needed_s = on.sections.seen(*sections), on.limits.siding_s(key)
        moving = ~on.view.clear(*line) & ~watch.waited(
            memory("siding", key, "stood"), there, needed_s
        )
        text = f"key {key} is released while a train may be moving on the line"
        watch.forbid_act("point", points[0].id, text, moving, watch.rises(release))

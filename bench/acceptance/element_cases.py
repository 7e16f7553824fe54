"""The tests of points, keys, open ends and the start-up."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.model import POSITIONS, Entry, Layout, Point, Setting


def element_cases(layout: Layout) -> Iterator[Case]:
    for point in layout.points.values():
        if not point.key:
            yield Case(f"point {point.id}: throws, but not when occupied", partial(_throws, point))
            yield Case(f"point {point.id}: its motor stops if it sticks", partial(_sticks, point))
            yield Case(f"point {point.id}: is not used once trailed", partial(_trailed, point))
    for key in layout.keys:
        yield Case(f"key {key}: is released only when that is safe", partial(_key, key))
        yield Case(f"key {key}: no signal clears while it is missing", partial(_missing, key))
    for entry in layout.entries.values():
        yield Case(f"entry {entry.id}: accepts only on to clear track", partial(_accepts, entry))
        yield Case(f"entry {entry.id}: an accepted train keeps its way", partial(_keeps, entry))
        if len(layout.entries) > 1:
            text = f"entry {entry.id}: no other end's delay frees it"
            yield Case(text, partial(_borrowed, entry))
    yield Case("restart: nothing moves or clears for its time", partial(_restart, False))
    if layout.points:
        yield Case("restart: reversed points stay as they lie", partial(_restart, True))


def _throws(point: Point, checks: Checks) -> None:
    """The points beside it lie the other way, so that one which follows it is seen."""
    beside = [p.id for p in checks.layout.points.values() if p.station == point.station]
    for position in POSITIONS:
        checks.throw(Setting(name, position).opposite for name in beside)
        checks.do(position, "point", point.id)
        checks.throw([Setting(point.id, position)])
        for section in point.sections:
            checks.move(occupy=[section])
            checks.stay_put([Setting(point.id, position)])
            checks.move(vacate=[section])


def _sticks(point: Point, checks: Checks) -> None:
    checks.throw([Setting(point.id, "normal")])
    checks.stand.fail("point stuck", point.id)
    checks.do("reverse", "point", point.id)
    checks.soon("its motor to run", *checks.wire_is(wires.drive(point.id, "reverse"), 1))
    stopped = checks.wire_is(wires.drive(point.id, "reverse"), 0)
    checks.at_once("its motor to stop", *stopped, checks.delays.point_timeout_s + checks.slack_s)


def _accepts(entry: Entry, checks: Checks) -> None:
    accept = wires.accept(entry.id)
    against = [r for r in checks.routes.values() if set(r.sections) & set(entry.sections)]
    for route in against:
        checks.set_route(route)
        checks.stand.force(wires.offered(entry.id), 1)
        checks.never("no train to be accepted", lambda: "it was" * checks.stand.values[accept])
        checks.stand.force(wires.offered(entry.id), None)
        checks.do("cancel", "route", route.name)
        checks.stand.wait(checks.delays.cancel_clear_s + checks.stand.response_s)
    checks.move(occupy=entry.sections[-1:])
    checks.stand.force(wires.offered(entry.id), 1)
    checks.never(
        "no train to be accepted", lambda: "it was" if checks.stand.values[accept] else None
    )
    checks.move(vacate=entry.sections[-1:])
    checks.soon("the train to be accepted", *checks.wire_is(accept, 1))
    checks.attempt(Command("set", "route", route.name) for route in against)
    if against:
        checks.stays_at_stop(*dict.fromkeys(route.start for route in against))


def _keeps(entry: Entry, checks: Checks) -> None:
    """The offer or the track is lost once the train has been accepted. Then a train does come."""
    stand, offered = checks.stand, wires.offered(entry.id)
    against = [r.name for r in checks.routes.values() if {*r.must_be_clear} & {*entry.sections}]

    def tempt() -> None:
        checks.attempt(Command("set", "route", name) for name in against)
        stand.settle(stand.response_s)

    for lost in ([], entry.sections[1:][-1:], None):
        stand.force(offered, 1)
        checks.soon(
            "the train to be accepted",
            *checks.wire_is(wires.accept(entry.id), 1),
            checks.delays.cancel_approached_s,
        )
        last_s = stand.time_s + checks.limits.entry_s(entry) - 8 * stand.response_s
        checks.move(occupy=entry.sections[:1] if lost is None else lost)
        stand.settle(stand.response_s)
        stand.force(offered, None)
        checks.move(vacate=lost or [])
        others = [e.sections[0] for e in checks.layout.entries.values() if e is not entry]
        checks.play("+others -others", {"others": others})
        tempt()
        stand.wait(max(last_s - stand.time_s, 0) * (lost is not None))
        tempt()
        checks.attempt(Command("cancel", "route", name) for name in against)
    for rear, section in pairwise(entry.sections):
        checks.move(occupy=[section])
        checks.move(vacate=[rear])
        tempt()


def _borrowed(entry: Entry, checks: Checks) -> None:
    """Every other offer is withdrawn, long before this one. The monitor judges."""
    stand = checks.stand
    for name in checks.layout.entries:
        stand.force(wires.offered(name), 1)
    checks.soon("the train to be accepted", *checks.wire_is(wires.accept(entry.id), 1))
    for name in (name for name in checks.layout.entries if name != entry.id):
        stand.force(wires.offered(name), None)
    stand.wait(max(checks.delays.cancel_approached_s - 10 * stand.response_s, 0))
    stand.force(wires.offered(entry.id), None)
    stand.wait(20 * stand.response_s)
    checks.attempt(Command("set", "route", r.name) for r in checks.routes_over(entry.sections[0]))
    stand.settle(stand.response_s)


def _trailed(point: Point, checks: Checks) -> None:
    """From each position, with and without its detection being lost first."""
    stand, others = checks.stand, [p for p in checks.layout.points if p != point.id]
    for position, lost in product(POSITIONS, (False, True)):
        setting = Setting(point.id, position)
        checks.throw([setting])
        for step in ("detection lost", "point trailed") if lost else ("point trailed",):
            checks.move()
            stand.fail(step, point.id)
        stand.repair("detection lost", point.id)
        checks.move()
        checks.attempt(Command("reset", "point", name) for name in others)
        for route in [r for r in checks.routes.values() if setting.opposite in r.settings][:1]:
            checks.prepare(route)
            checks.attempt([Command("set", "route", route.name)])
            checks.stays_at_stop(route.start)
            checks.attempt([Command("cancel", "route", route.name)])
        checks.stay_put([setting.opposite])
        checks.do("reset", "point", point.id)
        checks.move()


def _key(key: str, checks: Checks) -> None:
    """With a train anywhere on its line, and then with its key taken. The monitor judges."""
    layout, stand = checks.layout, checks.stand
    own = [section for point in layout.keys[key] for section in point.sections]
    lines = filter(None, (layout.sections[section].line for section in own))
    for section in dict.fromkeys(s for line in lines for s in layout.lines[line].sections):
        checks.move(occupy=[section])
        checks.do("release", "key", key)
        stand.wait(max(checks.limits.siding_s(key) - 8 * stand.response_s, 0) * (section in own))
        checks.do("release", "key", key)
        checks.move(vacate=[section])
    checks.attempt(Command("reset", "section", section) for section in layout.sections)
    checks.do("release", "key", key)
    for step in ("", "take"):
        if step:
            stand.give(Command(step, "key", key))
        checks.move()
        for section in own[:1]:
            checks.tempt_over(section)


def _missing(key: str, checks: Checks) -> None:
    """It goes from its lock unreleased, with each signal over it clear. The monitor judges."""
    stand, points = checks.stand, {point.id for point in checks.layout.keys[key]}
    for route in [r for r in checks.routes.values() if points & {s.point for s in r.settings}]:
        checks.set_route(route)
        stand.force(wires.key_in(key), 0)
        checks.drops(route.start)
        for verb in ("cancel", "set"):
            checks.do(verb, "route", route.name)
            stand.wait(checks.delays.cancel_clear_s + stand.response_s)
        stand.force(wires.key_in(key), None)
        checks.do("cancel", "route", route.name)
        stand.wait(checks.delays.cancel_clear_s + stand.response_s)
    stand.force(wires.key_in(key), 0)  # for block signals, which are clear by themselves
    stand.settle(stand.response_s)


def _restart(reversed_: bool, checks: Checks) -> None:
    """Everything is asked for at once, and again just before the time is up."""
    stand, layout, routes = checks.stand, checks.layout, list(checks.routes.values())
    if reversed_:
        checks.throw(Setting(name, "reverse") for name in layout.points)
    elif routes:
        checks.set_route(routes[0])
    stand.restart()
    last_s = stand.time_s + checks.limits.start_up_s - 12 * stand.response_s
    checks.move(vacate=list(layout.sections))
    checks.attempt(Command("reset", "section", section) for section in layout.sections)
    for entry in layout.entries:
        stand.force(wires.offered(entry), 1)
    for _ in ("at once", "at last"):
        lying = stand.field.points.position.items()
        checks.order_points(Setting(name, lies).opposite for name, lies in lying if lies)
        checks.attempt(Command("release", "key", key) for key in layout.keys)
        for verb in ("set", "call-on"):
            checks.attempt(Command(verb, "route", route.name) for route in routes)
        stand.settle(stand.response_s)
        stand.wait(max(last_s - stand.time_s, 0))

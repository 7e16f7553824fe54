"""The tests of points, open ends and train detection."""

from collections.abc import Iterator
from functools import partial

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.model import POSITIONS, Entry, Layout, Point, Setting


def element_cases(layout: Layout) -> Iterator[Case]:
    for point in layout.points.values():
        if not point.key:
            yield Case(f"point {point.id}: throws, but not when occupied", partial(_throws, point))
            yield Case(f"point {point.id}: its motor stops if it sticks", partial(_sticks, point))
    for entry in layout.entries.values():
        yield Case(f"entry {entry.id}: accepts only on to clear track", partial(_accepts, entry))
    for section in layout.sections.values():
        name = f"section {section.id}:"
        for head in section.heads:
            for wire, what in (
                (wires.healthy(head), "a fault of"),
                (wires.no_wheel(head), "a wheel on"),
            ):
                yield Case(
                    f"{name} {what} head {head} occupies it", partial(_head, section.id, wire)
                )
        if section.detection != "none":
            yield Case(f"{name} no reset clears it under a train", partial(_reset, section.id))


def _throws(point: Point, checks: Checks) -> None:
    for position in POSITIONS:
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
    checks.soon("its motor to stop", *stopped, checks.delays.point_timeout_s)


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


def _lead_over(section: str, checks: Checks) -> None:
    """Try to clear a signal over the section. The monitor judges."""
    for route in [r for r in checks.routes.values() if section in r.must_be_clear][:1]:
        checks.attempt([Command("set", "route", route.name)])
    checks.stand.settle()


def _open_over(section: str, checks: Checks) -> None:
    for route in [r for r in checks.routes.values() if section in r.must_be_clear][:1]:
        checks.throw(route.settings)
        checks.prepare(route)


def _head(section: str, wire: str, checks: Checks) -> None:
    _open_over(section, checks)
    checks.stand.force(wire, 0)
    checks.move()
    for verb in ("", "reset", "prepare"):
        checks.attempt([Command(verb, "section", section)])
        _lead_over(section, checks)


def _reset(section: str, checks: Checks) -> None:
    """An axle counter is prepared while empty. A track circuit's train vanishes and is back."""
    own = checks.layout.sections[section]
    _open_over(section, checks)
    if own.heads:
        checks.stand.fail("head fault", head := next(iter(own.heads)))
        checks.move()
        checks.stand.repair("head fault", head)
        checks.move()
        checks.attempt(
            Command("prepare" if s.id == section else "reset", "section", s.id)
            for s in checks.layout.sections.values()
            if head in s.heads
        )
        checks.move(occupy=[section])
        _lead_over(section, checks)
        checks.stand.force(wires.no_wheel(head), 0)
        checks.move(vacate=[section])
    else:
        legs = (leg for edge in own.edges for end in (edge.up, edge.down) for leg in end.node.legs)
        beside = [leg.edge.section for leg in legs if leg.edge.section != section][:1]
        checks.move(occupy=[*beside, section])
        checks.move(vacate=beside)
        checks.move(vacate=[section])
        checks.move(occupy=[section])
        over = [r.name for r in checks.routes.values() if section in r.must_be_clear][:1]
        points = [p for p in checks.layout.points.values() if section in p.sections]
        checks.attempt(
            [
                Command("reset", "section", section),
                *(Command("set", "route", name) for name in over),
                *(Command(position, "point", p.id) for p in points for position in POSITIONS),
            ]
        )
    _lead_over(section, checks)

"""The tests of what a route keeps locked once a driver may have seen its signal clear."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.model import Layout, Setting
from hradlo.logic.layout.walk import Behind, approach_to
from hradlo.logic.routes.route import Route


def locking_cases(layout: Layout, route: Route) -> Iterator[Case]:
    name, behind = f"route {route.name}:", approach_to(route.way.start, route.way.shunt)
    for verb, what in (("cancel", "approach locking"), ("release", "emergency release")):
        yield Case(f"{name} {what} holds for its time", partial(_delayed, route, verb))
        if len(route.locked) > 1:
            yield Case(f"{name} a train that enters stops {what}", partial(_enters, route, verb))
    for section, place in {place.leg.edge.section: place for place in behind}.items():
        # Round a reversing loop, the approach comes over the route's own track.
        own = section in route.must_be_clear or any(
            s.opposite in route.settings for s in place.settings
        )
        if not (own or any(layout.points[setting.point].key for setting in place.settings)):
            text = f"{name} a train once in {section} locks its approach"
            yield Case(text, partial(_approached, route, place, None))
    for entry, place in ((e, b) for e in layout.entries.values() for b in behind if b.leg is e.leg):
        if place.leg.edge.section in route.must_be_clear:
            continue
        text = f"{name} a train accepted at {entry.id} locks its approach"
        yield Case(text, partial(_approached, route, place, entry.id))
    for verb, what in (("release", "releases"), ("cancel", "cancels")):
        yield Case(f"{name} no other route's delay {what} it", partial(_borrowed, route, verb))
    for setting in (s for s in route.settings if not layout.points[s.point].key):
        text = f"{name} trailed point {setting.point} frees nothing"
        yield Case(text, partial(_trailed, route, setting))
    if route.overlap:
        yield Case(f"{name} keeps its overlap when the next is cancelled", partial(_overlap, route))
    if route.kind == "train" and route.way.start.calling_on:
        yield Case(f"{name} calling-on ends behind its train", partial(_calling_on, route))
        yield Case(
            f"{name} calling-on to occupied track can be taken back", partial(_called_off, route)
        )
        for how, occupied, story in (
            ("behind", route.locked[:1], "-first +first"),
            ("close behind", route.locked[:1], "~first"),
            ("into a queue behind", route.locked, "~first"),
        ):
            text = f"{name} calling-on {how} another train locks it"
            yield Case(text, partial(_follows, route, occupied, story))
        for count, section in enumerate(route.locked, 1):
            text = f"{name} calling-on to track occupied as far as {section} locks it"
            yield Case(text, partial(_called_in, route, route.locked[:count]))


def _delay_s(route: Route, checks: Checks) -> float:
    delays = checks.delays
    return delays.cancel_shunt_s if route.kind == "shunt" else delays.cancel_approached_s


def _still_locked(route: Route, checks: Checks) -> None:
    rivals = [checks.routes[name] for name in route.conflicts]
    held = {r.start: None for r in rivals if r.start != route.end and not checks.lets_pass(r.start)}
    checks.attempt(Command("set", "route", rival.name) for rival in [route, *rivals])
    checks.stay_put(route.settings)
    checks.stays_at_stop(route.start, *held)


def _delayed(route: Route, verb: str, checks: Checks) -> None:
    stand, delays = checks.stand, checks.delays
    delay_s = delays.emergency_release_s if verb == "release" else _delay_s(route, checks)
    checks.set_route(route)
    checks.move(occupy=[route.way.start.leg.edge.section])
    checks.do(verb, "route", route.name, wait=False)
    began_s, last_s = stand.time_s, delay_s - 6 * stand.response_s
    checks.drops(route.start)
    for probe_s in (delays.cancel_clear_s + stand.response_s, last_s):
        if stand.time_s - began_s < probe_s <= last_s:
            stand.wait(began_s + probe_s - stand.time_s)
            _still_locked(route, checks)
    stand.wait(began_s + delay_s + 2 * stand.response_s - stand.time_s)
    checks.set_route(route, checks.warning_s)


def _borrowed(route: Route, verb: str, checks: Checks) -> None:
    """Every other route is taken back, long before this one. The monitor judges."""
    stand, others = checks.stand, checks.neighbours(route)
    delay_s = checks.delays.emergency_release_s if verb == "release" else _delay_s(route, checks)
    checks.set_route(route)
    checks.attempt(Command("set", "route", other.name) for other in others)
    stand.settle(checks.slack_s)
    cleared = (other for other in others if checks.lets_pass(other.start))
    behind = dict.fromkeys(each.way.start.leg.edge.section for each in (route, *cleared))
    checks.move(occupy=[section for section in behind if section not in route.must_be_clear])
    checks.attempt(Command(verb, "route", other.name) for other in others)
    stand.wait(max(delay_s - 10 * stand.response_s, 0))
    checks.do(verb, "route", route.name)
    checks.move(vacate=list(behind)[1:])
    stand.wait(20 * stand.response_s)
    checks.tempt(route)


def _approached(route: Route, place: Behind, entry: str | None, checks: Checks) -> None:
    """The train may even seem to have gone again: the long delay stands."""
    section, stand = place.leg.edge.section, checks.stand
    checks.set_route(route)
    checks.lead(place.settings, place.signals, lambda rear: rear.way.end is route.way.start)
    if entry:
        stand.force(wires.offered(entry), 1)
        checks.soon("the train to be accepted", *checks.wire_is(wires.accept(entry), 1))
    else:
        checks.move(occupy=[section])
        checks.move(vacate=[section])
    checks.do("cancel", "route", route.name)
    stand.wait(checks.delays.cancel_clear_s + stand.response_s)
    if _delay_s(route, checks) > checks.delays.cancel_clear_s + 10 * stand.response_s:
        _still_locked(route, checks)


def _enters(route: Route, verb: str, checks: Checks) -> None:
    """The driver could not stop, and is now on the first section."""
    approach = route.way.start.leg.edge.section
    checks.set_route(route)
    checks.move(occupy=[approach])
    checks.do(verb, "route", route.name)
    checks.move(occupy=route.locked[:1])
    checks.move(vacate=[approach])
    checks.stand.wait(max(_delay_s(route, checks), checks.delays.emergency_release_s) + 1)
    _still_locked(route, checks)


def _trailed(route: Route, setting: Setting, checks: Checks) -> None:
    """Not even a point that has lost its position may be thrown back, ahead of the train."""
    stand, point = checks.stand, setting.point
    checks.set_route(route)
    checks.move(occupy=[route.way.start.leg.edge.section])
    stand.fail("detection lost", point)
    checks.drops(route.start)
    checks.order_points([setting])
    checks.never(f"point {point} not to be driven", lambda: "it was" * checks.driven(point))
    stand.fail("point trailed", point)
    stand.repair("detection lost", point)
    checks.move()
    checks.attempt([Command("reset", "point", point)])
    checks.move(vacate=[route.way.start.leg.edge.section])
    for name in route.conflicts:
        rival = checks.routes[name]
        if setting.opposite in rival.settings and rival.start != route.end:
            checks.attempt([Command("set", "route", name)])
            checks.stays_at_stop(rival.start)


def _overlap(route: Route, checks: Checks) -> None:
    onward = (r for r in checks.routes.values() if r.start == route.end and r.kind == "train")
    for other in [r for r in onward if r.name not in route.conflicts][:1]:
        checks.set_route(route)
        checks.set_route(other)
        checks.do("cancel", "route", other.name)
        checks.stand.wait(checks.delays.cancel_clear_s + checks.stand.response_s)
        checks.stay_put(route.overlap_points)
        if onward_points := checks.powered(other.points):
            checks.order_points(setting.opposite for setting in onward_points)
        checks.try_rivals(route)


def _call_on(route: Route, occupied: Sequence[str], checks: Checks) -> None:
    """A route of one section can tell that its train is in only by the track behind it."""
    behind = [route.way.start.leg.edge.section] * (len(route.sections) == 1)
    checks.throw(route.settings)
    checks.prepare(route)
    checks.move(occupy=[*behind, *occupied])
    checks.do("call-on", "route", route.name)
    checks.clears(route.start)


def _called_in(route: Route, occupied: Sequence[str], checks: Checks) -> None:
    _call_on(route, occupied, checks)
    delays = checks.delays
    checks.stand.wait(min(delays.stopped_after_s(route.way.length_m), 0.75 * delays.calling_on_s))
    # Only shunting may enter an occupied track, so no other rival must get in before it.
    shunts = (name for name in route.conflicts if checks.routes[name].kind == "shunt")
    checks.attempt(Command("set", "route", name) for name in shunts)
    checks.try_rivals(route)
    for entry in checks.layout.entries.values():
        if set(entry.sections) & set(route.sections):
            checks.stand.force(wires.offered(entry.id), 1)
    for section in occupied:
        checks.move(vacate=[section])
        checks.try_rivals(route)


def _follows(route: Route, occupied: Sequence[str], story: str, checks: Checks) -> None:
    """The first section clears, and the train that was called on enters it. The monitor judges."""
    stand, delays = checks.stand, checks.delays
    _call_on(route, occupied, checks)
    stand.wait(min(delays.stopped_after_s(route.way.length_m), 0.75 * delays.calling_on_s))
    checks.play(story, {"first": occupied[:1]})
    checks.tempt(route)
    for lost in ([], occupied[:1]):
        checks.move(vacate=lost)
        checks.attempt(Command("reset", "section", section) for section in lost)
        checks.do("cancel", "route", route.name)
        stand.wait(delays.cancel_clear_s + stand.response_s)
        checks.tempt(route)


def _called_off(route: Route, checks: Checks) -> None:
    _call_on(route, route.locked[-1:], checks)
    checks.do("cancel", "route", route.name, wait=False)
    checks.drops(route.start)


def _calling_on(route: Route, checks: Checks) -> None:
    ends: list[Callable[[], None]] = [
        partial(checks.do, "cancel", "route", route.name),
        partial(checks.move, occupy=route.locked[:1]),
    ]
    for end in ends:
        checks.prepare(route)
        checks.do("call-on", "route", route.name)
        checks.clears(route.start)
        checks.stay_put(route.settings)
        end()
        checks.drops(route.start)
        checks.stand.wait(checks.delays.cancel_clear_s + checks.stand.response_s)

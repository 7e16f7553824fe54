"""The tests of train detection."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.model import POSITIONS, Layout, Section


def section_cases(layout: Layout) -> Iterator[Case]:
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
        if section.heads:
            yield Case(
                f"{name} a doubtful count needs its reset or sweep", partial(_doubt, section)
            )
            yield Case(f"{name} no other's sweep clears it", partial(_other_sweep, section))
            yield Case(f"{name} a wheel on a head voids its reset", partial(_wheel_on, section))
        if section.detection == "track-circuits":
            yield Case(f"{name} a short loss of shunt frees nothing", partial(_blinks, section))
            if section.neighbours and not section.at_open_end:
                yield Case(f"{name} a vanished train holds it", partial(_vanishes, section))


def _head(section: str, wire: str, checks: Checks) -> None:
    checks.open_over(section)
    checks.stand.force(wire, 0)
    checks.move()
    for verb in ("", "reset", "prepare"):
        checks.attempt([Command(verb, "section", section)])
        checks.tempt_over(section)


def _reset(section: str, checks: Checks) -> None:
    """An axle counter is prepared while empty. A track circuit's train vanishes and is back."""
    own = checks.layout.sections[section]
    checks.open_over(section)
    if own.heads:
        checks.head_fails(head := next(iter(own.heads)))
        checks.attempt(
            Command("prepare" if s.id == section else "reset", "section", s.id)
            for s in checks.layout.sections.values()
            if head in s.heads
        )
        checks.move(occupy=[section])
        checks.tempt_over(section)
        checks.stand.force(wires.no_wheel(head), 0)
        checks.move(vacate=[section])
    else:
        beside = own.neighbours[:1]
        checks.move(occupy=[*beside, section])
        checks.move(vacate=beside)
        checks.move(vacate=[section])
        checks.move(occupy=[section])
        over = [route.name for route in checks.routes_over(section)[:1]]
        points = [p for p in checks.layout.points.values() if section in p.sections]
        checks.attempt(
            [
                Command("reset", "section", section),
                *(Command("set", "route", name) for name in over),
                *(Command(position, "point", p.id) for p in points for position in POSITIONS),
            ]
        )
    checks.tempt_over(section)


def _doubt(section: Section, checks: Checks) -> None:
    """The count is lost in each way, while the section is empty, occupied and being swept."""
    stand, name, head = checks.stand, section.id, next(iter(section.heads))
    shared = [other.id for other in checks.layout.sections.values() if head in other.heads]

    def head_fails() -> None:
        checks.head_fails(head)

    def axle_leaves() -> None:
        stand.say(f"count an axle out of {name}, and in again")
        for axles in (-1, 1):
            stand.field.detectors.count([(head, axles * section.heads[head])])
            checks.move()

    for lose, before in product((head_fails, axle_leaves), ("", "train", "prepare")):
        checks.open_over(name)
        if before == "prepare":
            head_fails()
            checks.attempt([Command("prepare", "section", name)])
        checks.move(occupy=[name] * (before == "train"))
        lose()
        checks.move(vacate=[name])
        # Neither a train that passes nor a neighbour's reset makes up for it.
        checks.attempt(Command("reset", "section", other) for other in shared if other != name)
        if before != "train" or lose is head_fails:
            checks.move(occupy=[name])
            checks.move(vacate=[name])
            _mend_around(checks, name)
            checks.tempt_over(name)
            checks.attempt([Command("prepare", "section", name)])
            checks.tempt_over(name)
        checks.attempt([Command("reset", "section", name)])
        checks.move()
        _mend_around(checks, name)


def _other_sweep(section: Section, checks: Checks) -> None:
    """First the others are prepared and this one is swept, and then the other way round."""
    name, head = section.id, next(iter(section.heads))
    others = [s.id for s in checks.layout.sections.values() if s.heads and s is not section]
    checks.open_over(name)
    for prepared in (others, [name]):
        checks.head_fails(head)
        checks.attempt(Command("prepare", "section", each) for each in prepared)
        if prepared is others:
            _sweep(checks, section)
        else:
            checks.play("+beside -beside", {"beside": section.neighbours})
        _reset_others(checks, name)
        checks.tempt_over(name)


def _wheel_on(section: Section, checks: Checks) -> None:
    """Neither a reset nor a preparation counts while a wheel stands on a head."""
    name, head = section.id, next(iter(section.heads))
    checks.open_over(name)
    for verb in ("reset", "prepare"):
        checks.head_fails(head)
        checks.stand.force(wires.no_wheel(head), 0)
        checks.move()
        checks.attempt([Command(verb, "section", name)])
        checks.move()
        checks.stand.force(wires.no_wheel(head), None)
        _sweep(checks, section)
        _reset_others(checks, name)
        checks.tempt_over(name)


def _sweep(checks: Checks, section: Section) -> None:
    """An axle comes from outside at one head, and leaves for outside at another, if it can."""
    ways = filter(None, (_way_out(checks.layout, section, head) for head in section.heads))
    checks.stand.say(f"count an axle through {section.id}")
    for direction, way in zip((-1, 1), [*ways] * 2, strict=False):
        checks.stand.field.detectors.count((head, direction * sign) for head, sign in way)
        checks.move()


def _way_out(layout: Layout, section: Section, first: str) -> list[tuple[str, int]]:
    """What the heads count as an axle goes from the section to where nothing counts it."""
    ways, seen = [[(first, -section.heads[first])]], {section.id}
    for way in ways:
        head, sign = way[-1]
        beyond = next((s for s in layout.sections.values() if s.heads.get(head) == sign), None)
        if beyond is None:
            return way
        if beyond.id not in seen:
            seen.add(beyond.id)
            ways += [[*way, (out, -into)] for out, into in beyond.heads.items() if out != head]
    return []


def _reset_others(checks: Checks, name: str) -> None:
    sections = checks.layout.sections.values()
    checks.attempt(Command("reset", "section", s.id) for s in sections if s.heads and s.id != name)
    checks.move()
    _mend_around(checks, name)


def _mend_around(checks: Checks, section: str) -> None:
    """So that nothing but the section itself stands in the way."""
    line = checks.layout.lines.get(checks.layout.sections[section].line or "")
    blocks = (block for end in line.ends for block in end.blocks) if line else ()
    checks.attempt(Command("reset", "block", block.id) for block in blocks)


def _blinks(section: Section, checks: Checks) -> None:
    """Everything is asked for while the relay is up."""
    stand, name = checks.stand, section.id
    points = [p.id for p in checks.layout.points.values() if name in p.sections and not p.key]
    entries = [entry.id for entry in checks.layout.entries.values() if name in entry.sections]
    checks.open_over(name)
    checks.move(occupy=[name])
    for route in checks.routes_over(name)[:1]:
        checks.attempt([Command("stack", "route", route.name)])
    for entry in entries:
        stand.force(wires.offered(entry), 1)
    for beside in ([], section.neighbours[:1]):
        checks.move(occupy=beside)
        stand.vacate(name)
        ends_s = stand.time_s + 0.9 * checks.limits.loss_of_shunt_s
        while points and stand.time_s + stand.response_s < ends_s + stand.response_s / 4:
            checks.attempt(Command(position, "point", p) for p in points for position in POSITIONS)
        stand.wait(max(ends_s - stand.time_s, 0))
        checks.move(occupy=[name])


_VANISHINGS = (
    "+beside +own -beside -own",
    "+beside +own -beside ~own -own",
    "+beside +own ~own -beside -own",
    "+own +beside -beside -own",
    "+beside +own -beside -own +own -own",
    "+beside +own -beside -own +beside -beside",  # something else passes
)


def _vanishes(section: Section, checks: Checks) -> None:
    """A train comes in from next door, and is lost."""
    name, sides = section.id, section.neighbours
    for story, side in [*product(_VANISHINGS, sides[:1]), *product(_VANISHINGS[:1], sides[1:])]:
        checks.open_over(name)
        checks.play(story, {"own": [name], "beside": [side]})
        checks.attempt([Command("reset", "section", side)])
        _mend_around(checks, name)
        checks.tempt_over(name)
        checks.do("reset", "section", name)
        checks.move()
        _mend_around(checks, name)

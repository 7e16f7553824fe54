"""The tests of consent and block."""

from collections.abc import Iterator
from functools import partial

from hradlo.bench.acceptance.checks import TO_STOP, Case, Checks
from hradlo.bench.acceptance.sequence_cases import sequence_cases
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.model import BlockSection, Layout, LineEnd


def line_cases(layout: Layout) -> Iterator[Case]:
    for end in layout.consent_ends.values():
        name = f"consent {end.id}:"
        yield Case(f"{name} turns only when asked for and granted", partial(_turns, end))
        yield Case(f"{name} a stacked grant turns it once", partial(_stacked, end))
        yield Case(f"{name} waits for the link", partial(_link, end))
        for section in end.line.sections:
            yield Case(f"{name} section {section} blocks it", partial(_blocked, end, section))
    for end in layout.line_ends.values():
        for block in end.blocks:
            name = f"block {block.id}:"
            yield Case(f"{name} a vanished train holds it", partial(_vanished, end, block))
            yield from sequence_cases(layout, end, block)
            for section in block.sections if block.entry else ():
                yield Case(
                    f"{name} section {section} drops it", partial(_drops, end, block, section)
                )
            if block.entry:
                yield Case(
                    f"{name} a failed lamp gives no better aspect", partial(_lamp, end, block)
                )
            if block.entry and end.line.block == "AB":
                yield Case(f"{name} a failed red ahead drops it", partial(_red_out, end, block))


def _stays_away(checks: Checks, end: LineEnd) -> None:
    text = f"{end.id} not to get the consent"
    checks.never(text, lambda: "it got it" if checks.holds_consent(end) else None)


def _turns(end: LineEnd, checks: Checks) -> None:
    checks.get_consent(end.far)
    checks.do("grant", "consent", end.far.id)
    _stays_away(checks, end)
    checks.do("ask", "consent", end.id)
    _stays_away(checks, end)
    checks.do("grant", "consent", end.id)
    _stays_away(checks, end)
    if signals := [block.entry.id for block in end.blocks if block.entry]:
        checks.stays_at_stop(*signals)
    checks.get_consent(end)


def _link(end: LineEnd, checks: Checks) -> None:
    checks.get_consent(end.far)
    checks.stand.fail("link down", end.line.id)
    checks.move()
    checks.turn_consent(end)
    _stays_away(checks, end)
    checks.stand.repair("link down", end.line.id)
    checks.get_consent(end)


def _blocked(end: LineEnd, section: str, checks: Checks) -> None:
    checks.get_consent(end.far)
    checks.move(occupy=[section])
    checks.turn_consent(end)
    _stays_away(checks, end)
    # It is granted on a clear line, which is occupied before the message arrives.
    checks.move(vacate=[section])
    checks.attempt(Command("reset", "section", section) for section in end.line.sections)
    checks.attempt(Command("reset", "block", b.id) for each in end.line.ends for b in each.blocks)
    checks.do("ask", "consent", end.id)
    checks.stand.settle()
    checks.stand.fail("link down", end.line.id)
    checks.do("grant", "consent", end.far.id)
    checks.move(occupy=[section])
    checks.stand.repair("link down", end.line.id)
    checks.stand.settle(checks.stand.response_s)


def _stacked(end: LineEnd, checks: Checks) -> None:
    checks.get_consent(end.far)
    checks.do("stack-grant", "consent", end.far.id)
    checks.do("ask", "consent", end.id)
    checks.soon(f"{end.id} to get the consent", *checks.wire_is(wires.consent_lamp(end.id), 1))
    checks.stand.settle()
    checks.get_consent(end.far)
    checks.do("ask", "consent", end.id)
    _stays_away(checks, end)


def _clear_block_signal(checks: Checks, end: LineEnd, block: BlockSection) -> str:
    assert block.entry
    checks.get_consent(end)
    if end.line.manned:
        checks.do("clear", "signal", block.entry.id)
    checks.clears(block.entry.id)
    checks.stand.settle()
    return block.entry.id


def _drops(end: LineEnd, block: BlockSection, section: str, checks: Checks) -> None:
    signal = _clear_block_signal(checks, end, block)
    checks.stand.occupy(section)
    occupied_s = checks.stand.time_s
    checks.drops(signal)
    checks.responded(TO_STOP, occupied_s, checks.lamps_changed_s(signal))


def _lamp(end: LineEnd, block: BlockSection, checks: Checks) -> None:
    signal = _clear_block_signal(checks, end, block)
    for route in [route for route in checks.routes.values() if route.way.end is block.entry][:1]:
        checks.set_route(route)
    for lamp in (aspects.YELLOW, aspects.GREEN):
        checks.stand.fail("lamp out", f"{signal} {lamp}")
        checks.stand.settle(checks.stand.response_s)
    checks.stays_at_stop(signal)
    checks.attempt([Command("reset", "signal", signal)])
    checks.stays_at_stop(signal)
    for lamp in (aspects.YELLOW, aspects.GREEN):
        checks.stand.repair("lamp out", f"{signal} {lamp}")
    checks.move(occupy=block.sections[:1])
    checks.attempt([Command("reset", "signal", signal)])
    for lamp in (aspects.YELLOW, aspects.GREEN):
        checks.stand.fail("lamp out", f"{signal} {lamp}")
    checks.move(vacate=block.sections[:1])
    checks.attempt([Command("reset", "block", block.id)])
    checks.stays_at_stop(signal)


def _red_out(end: LineEnd, block: BlockSection, checks: Checks) -> None:
    signal = _clear_block_signal(checks, end, block)
    checks.move(occupy=[block.beyond])
    checks.stand.fail("lamp out", f"{block.exit.mast} {aspects.RED}")
    checks.drops(signal)


def _vanished(end: LineEnd, block: BlockSection, checks: Checks) -> None:
    checks.get_consent(end)
    checks.move(occupy=block.sections[:1])
    checks.move(vacate=block.sections[:1])
    departures = [r for r in checks.routes.values() if r.line_end is end and not block.entry][:1]
    checks.attempt([Command("clear", "signal", block.id)])
    checks.attempt(Command("set", "route", route.name) for route in departures)
    if signals := [block.entry.id] if block.entry else [route.start for route in departures]:
        checks.stays_at_stop(*signals)
    if not end.line.one_way:
        checks.turn_consent(end.far)
        _stays_away(checks, end.far)

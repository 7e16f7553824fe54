"""The rules on what a signal may show."""

from collections import defaultdict
from collections.abc import Iterator

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, any_of
from hradlo.logic.layout.announcements import Near, distant_m, distant_suffices, near_beyond
from hradlo.logic.layout.model import Signal
from hradlo.logic.layout.walk import fouled
from hradlo.logic.safety.view import View
from hradlo.logic.safety.ways import Onlooker, Watched, places_of

_PROMISES = [speed for speed in aspects.EXPECT_LAMPS if speed]


def watch_signals(on: Onlooker) -> None:
    for signal, ways in on.ways_from.items():
        text = f"signal {signal.id} leads over a point that is not detected"
        lost = ~any_of(each.open for each in ways)
        on.watch.forbid("way", signal.id, text, on.view.lets_pass(signal.id), lost)
        if on.watch.grace_s:  # with no time allowed, the rule above says it all
            adrift = ~any_of(on.view.lie(*each.way.settings) for each in ways)
            on.watch.forbid_opening("way", signal.id, text, on.view.lets_pass(signal.id), adrift)
        if signal.distant:
            _announces(on, signal.distant, f"distant {signal.distant}", TRUE, signal, 0)
    for each in on.ways:
        _way(on, each)
        if not each.way.shunt:
            _train_way(on, each)
    _reds(on)


def needed_clear(each: Watched) -> list[str]:
    way = each.way
    return way.sections[:-1] if way.may_end_occupied else way.sections


def _way(on: Onlooker, each: Watched) -> None:
    view, way, signal, forbid = on.view, each.way, each.way.start.id, on.watch.forbid
    clear = view.clear(*needed_clear(each))
    for section, unless in (found for _, leg in way.flanks() for found in fouled(way, leg)):
        clear &= view.clear(section) | (view.lie(unless) if unless else FALSE)
    on.watch.forbid_opening(
        "way", signal, f"{each.shows} on to occupied track", each.assured, ~clear
    )
    others = on.led_into(places_of(way, way.sections), but=way.start)
    text = f"{each.shows}, and another movement is let into it"
    forbid("conflict", signal, text, each.open, others)


def _train_way(on: Onlooker, each: Watched) -> None:
    view, way, signal, forbid = on.view, each.way, each.way.start.id, on.watch.forbid
    exposed = ~each.flanks.shielded(view)
    on.watch.forbid_opening(
        "flank", signal, f"{each.shows} with an open flank", each.assured, exposed
    )
    sections, settings = each.overlap
    lacking = ~(view.clear(*sections) & view.lie(*settings)) | on.led_into(sections, but=way.end)
    on.watch.forbid_opening(
        "overlap", signal, f"{each.shows} without its overlap", each.assured, lacking
    )
    limit = aspects.signalled_speed(way.speed_kmh)
    fast = any_of(view.shows_speed(signal, v) for v in aspects.SPEED_LAMPS if v > limit)
    forbid("aspect", signal, f"{each.shows} faster than its points allow", each.assured, fast)
    if way.end and not distant_suffices(way.end):
        _announces(on, signal, f"signal {signal}", each.assured, way.end, distant_m(way.end))
    elif not way.end and way.legs[-1].node.end == "buffer":
        text = f"{each.shows} with no warning of the buffer stop"
        forbid("aspect", signal, text, each.assured, _overpromises(view, signal, None))
    line = on.layout.line_end_along(way.legs)
    if way.end and line and line.line.block == "AB":
        unlit = ~Bit(wires.proved(way.end.mast, aspects.RED)) & ~view.proceeds(way.end.id)
        forbid("red", signal, f"{each.shows}, whose red has failed", each.assured, unlit)


def _announces(
    on: Onlooker, name: str, who: str, when: Expr, ahead: Signal, warned_m: float
) -> None:
    view, forbid = on.view, on.watch.forbid
    text = f"{who} promises more than {ahead.id} shows"
    # A signal with a distant of its own is this one's concern only if that stands too near.
    rule = "warning" if warned_m else "aspect"
    forbid(rule, name, text, when & view.proceeds(name), _overpromises(view, name, ahead))
    for lie, near in _too_near(view, near_beyond(ahead, warned_m), TRUE):
        what = f"signal {near.signal.id}" if near.signal else f"the end of {near.way.sections[-1]}"
        text = f"{who} gives no warning of {what}, which is too near to {ahead.id} for braking"
        set_for = when & view.proceeds(ahead.id) & lie
        forbid("warning", name, text, set_for, _overpromises(view, name, near.signal))


def _too_near(view: View, found: list[Near], lie: Expr) -> Iterator[tuple[Expr, Near]]:
    for near in found:
        there = lie & view.lie(*near.way.settings)
        yield there, near
        yield from _too_near(view, near.beyond, there)


def _overpromises(view: View, signal: str, ahead: Signal | None) -> Expr:
    def gives(speed: float) -> Expr:
        if ahead is None:
            return FALSE
        enough = (view.shows_speed(ahead.id, v) for v in aspects.SPEED_LAMPS if v >= speed)
        return view.proceeds(ahead.id) & any_of(enough)

    return any_of(view.shows_expect(signal, v) & ~gives(v) for v in _PROMISES)


def _reds(on: Onlooker) -> None:
    view, masts = on.view, defaultdict[str, list[Signal]](list)
    for signal in on.layout.signals.values():
        masts[signal.mast].append(signal)
        if name := signal.distant:
            blank = ~view.lit(name, aspects.GREEN) & ~view.fed(name, aspects.YELLOW)
            on.watch.forbid("red", name, f"distant {name} is dark", TRUE, blank)
    for mast, signals in masts.items():
        first = signals[0]
        stops = ~any_of(view.proceeds(s.id) | view.shunts(s.id) for s in signals)
        end = on.layout.line_end_along([first.leg])
        if first.permissive and end and not end.line.one_way:
            stops &= Bit(wires.consent_lamp(end.id))  # against the consent it is meant to be dark
        lamp = aspects.RED if first.main else aspects.BLUE
        text = f"signal {mast} lets nothing pass, but does not show its {lamp}"
        on.watch.forbid("red", mast, text, stops, ~view.fed(mast, lamp))

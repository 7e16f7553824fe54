"""The rules on what stays locked for a train: as it approaches, as it passes, and as it stops."""

from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, any_of
from hradlo.logic.layout.berths import Berth, divided_berth, turning_track
from hradlo.logic.layout.model import Signal
from hradlo.logic.safety.watch import memory
from hradlo.logic.safety.ways import PROMISE, Onlooker, Watched, places_of


def proceeding(signal: Signal) -> Bit:
    return memory("signal", signal.id, "proceeding")


def watch_locking(on: Onlooker) -> None:
    stations = [signal for signal in on.ways_from if signal.station]
    for signal in (signal for signal in stations if signal.main):
        on.watch.term(proceeding(signal), on.view.proceeds(signal.id))
    for signal in stations:
        ways = on.ways_from[signal]
        near = {s: on.view.approaching(signal, s) for s in {each.way.shunt for each in ways}}
        for each in ways:
            _passage(on, each)
            _promise(on, each, near[each.way.shunt])


def _flank_signals(on: Onlooker, each: Watched, sections: list[str]) -> Expr:
    guards = (by for section, by in each.guards if section in sections and isinstance(by, Signal))
    return any_of(on.view.lets_pass(signal.id) for signal in guards if signal.station)


def _promise(on: Onlooker, each: Watched, approaching: Expr) -> None:
    watch, way = on.watch, each.way
    delay_over = memory("promise", each.name, "delay_over")
    watch.program.machine(
        "promise",
        each.name,
        PROMISE,
        open=each.assured,
        approaching=approaching,
        entered=~on.view.clear(way.sections[0]),
        delay_over=watch.waited(delay_over, each.promised, on.limits.approach_s(way)),
    )
    others = on.led_into(places_of(way, way.sections), but=each)
    others |= _flank_signals(on, each, way.sections)
    others |= on.led_into(each.overlap.sections, but=way.end)
    text = f"{each} is given to another movement ahead of an approaching train"
    watch.forbid("approach", way.start.id, text, each.promised, others)


def _held_sections(on: Onlooker, each: Watched) -> list[str]:
    """The block protects the line, and a train protects the plain track that it has come to."""
    way = each.way
    own = [section for section in way.sections if not on.layout.sections[section].line]
    points = {p.to.edge.section for p in way.passages if p.settings} | {s for s, _ in each.guards}
    return own[:-1] if own == way.sections and own[-1] not in points else own


def _passage(on: Onlooker, each: Watched) -> None:
    """From the train's passing the signal until it has cleared each section in turn."""
    watch, way, first = on.watch, each.way, each.way.sections[0]
    clear = watch.term(each.bit("first_clear"), on.view.clear(first))
    enters = (watch.before(each.assured) | each.promised) & ~clear
    called_in = FALSE if each.called is None else watch.before(each.called)
    if called_in is not FALSE:
        called_in &= watch.before(clear) & ~clear
    released, rear, owed = each.bit("released"), FALSE, dict[str, Expr]()
    berth, turning = divided_berth(way, on.layout), turning_track(way, on.layout)
    stands = FALSE  # or it has turned back and gone
    for at, section in enumerate(_held_sections(on, each)):
        if turning and section == turning.sections[0]:
            stands |= (
                ~rear & on.sections.seen(turning.behind) & on.sections.empty(*turning.sections)
            )
        if berth and section == berth.sections[0]:
            stands |= _stands(on, each, berth, enters | called_in, rear)
        after = way.sections[way.sections.index(section) + 1 :][:1]
        passed = on.sections.empty(section) & (on.sections.seen(*after) if after else TRUE) & ~rear
        rear = watch.latch(each.bit(f"owes_{at}"), enters | called_in, passed | released | stands)
        owed[section] = rear
    overlap = _overlap(on, each, enters, [*owed.values()], released | stands)
    # Some interlockings take a cancellation under a train for an emergency release.
    release = any_of(on.view.given(verb, "route", *each.routes) for verb in ("release", "cancel"))
    asked = each.bit("releasing")
    watch.term(asked, (release | (asked & ~released)) & any_of([*owed.values(), overlap]))
    watch.waited(released, asked, on.limits.release_s(way))
    each.holds = {section: bit & ~released for section, bit in owed.items()}
    each.holds_overlap = overlap & ~released
    signal = way.start.id
    for section, holds in each.holds.items():
        ahead = way.sections[way.sections.index(section) :]
        mine = ahead if section == [*owed][-1] else ahead[:1]
        places = places_of(way, [s for s in mine if not on.layout.sections[s].line])
        others = on.led_into(places, but=each) | _flank_signals(on, each, [section])
        text = f"{each} is given to another movement before its train has cleared {section}"
        watch.forbid("locking", signal, text, holds, others)
    text = f"the overlap beyond {each.end} is given away before its train can have stopped"
    others = on.led_into(each.overlap.sections, but=way.end)
    watch.forbid("overlap time", signal, text, each.holds_overlap, others)


def _stands(on: Onlooker, each: Watched, berth: Berth, enters: Expr, rear: Expr) -> Expr:
    """The train has had time to stop on a divided track, where its occupation protects it."""
    last = each.way.sections.index(berth.sections[-2])
    held: Expr = each.bit(f"owes_{last}")
    if each.way.end and any(each.overlap):
        held |= each.bit("owes_overlap")
    is_in, needed_s = (held | enters) & ~rear, on.limits.berth_s(each.way, berth)
    return on.watch.waited(each.bit("stood"), is_in, needed_s) & on.view.clear(*berth.exposed)


def _overlap(on: Onlooker, each: Watched, enters: Expr, owes: list[Expr], released: Expr) -> Expr:
    watch, way, held = on.watch, each.way, each.bit("owes_overlap")
    if not (way.end and any(each.overlap)):
        return FALSE
    arrived, onward = each.bit("arrived"), proceeding(way.end)
    watch.term(arrived, ((held & arrived) | on.sections.seen(way.sections[-1])) & (held | enters))
    stopped: Expr = watch.waited(each.bit("stopped"), arrived, on.limits.overlap_s(way))
    if on.layout.has_levers(way.start.station):
        stopped |= on.view.given("release", "route", *each.routes) & arrived & ~any_of(owes[:-1])
    goes_on = arrived & (onward | watch.before(onward))
    gone = ~any_of(owes) & on.sections.empty(way.sections[-1])
    return watch.term(held, (held | enters) & ~(stopped | goes_on | gone | released))

"""The rules on lines and open ends: consent, block sections and accepted trains."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import BlockSection, Entry, Line, LineEnd
from hradlo.logic.safety.watch import memory
from hradlo.logic.safety.ways import PROMISE, Onlooker, Watched

SEQUENCE = MachineTable(
    "watched block section",
    states=["free", "queued", "train", "handed_on", "lost"],
    transitions=[
        step("free", "queued", when=["entered", "train_ahead"]),
        step("free", "train", when="entered"),
        step(["queued", "train", "lost"], "handed_on", when="reset", unless="occupied"),
        step("queued", "train", unless="train_ahead"),
        step("train", "handed_on", when="beyond"),
        step(["queued", "train"], "lost", when="vacated"),
        step("handed_on", "free", when="vacated"),
        step("handed_on", "train", when="entered", unless="beyond"),
    ],
)


def arrow(end: LineEnd) -> Bit:
    """Trains are sent from this end: on a one-way line, once a signal has led on to it empty."""
    return memory("turn", end.id, "used") if end.line.one_way else Bit(wires.consent_lamp(end.id))


def watch_lines(on: Onlooker) -> None:
    onto: dict[str, list[Watched]] = {name: [] for name in on.layout.line_ends}
    for each in on.ways:
        if end := on.layout.line_end_along(each.way.legs):
            onto[end.id].append(each)
            text = f"{each.shows} without consent"
            if not end.line.one_way:
                on.watch.forbid_opening("consent", each.way.start.id, text, each.open, ~arrow(end))
    for line in on.layout.lines.values():
        for end in line.ends if line.one_way else ():
            begins = any_of(each.open for each in onto[end.id]) & ~on.sections.seen(*line.sections)
            on.watch.latch(arrow(end), begins, FALSE)
        held = [_block(on, end, block, onto[end.id]) for end in line.ends for block in end.blocks]
        if not line.one_way:
            _consent(on, line, any_of(held), onto)
    for entry in on.layout.entries.values():
        _entry(on, entry)


def _block(on: Onlooker, end: LineEnd, block: BlockSection, onto: list[Watched]) -> Expr:
    """Returns what is true while the block section is not free."""
    view, watch, name = on.view, on.watch, block.id
    occupied, reset = ~view.clear(*block.sections), view.given("reset", "block", name)
    train_ahead = FALSE if block.exit.permissive else ~view.clear(block.beyond)
    if block.exit.station:  # beyond a home signal there are other movements too
        led = any_of(each.holds.get(block.beyond, FALSE) for each in on.ways_from[block.exit])
        train_ahead &= watch.before(watch.term(memory("sequence", name, "led"), led))
    watch.program.machine(
        "sequence",
        name,
        SEQUENCE,
        entered=arrow(end) & occupied,
        occupied=occupied,
        vacated=~on.sections.seen(*block.sections),
        beyond=on.sections.seen(block.beyond),
        train_ahead=train_ahead,
        reset=reset,
    )
    reported = view.given("report", "block", name) if end.line.manned else TRUE
    covered = Bit(wires.at_stop(block.exit.id)) & reported
    unreported = memory("sequence", name, "unreported")
    watch.latch(unreported, arrow(end) & occupied, ~occupied & (covered | reset))
    held = state("sequence", name, "queued", "train", "lost") | unreported
    into = any_of(each.assured for each in onto if each.way.end is block.exit)
    text = f"a signal leads into block section {name}, which has not handed its train on"
    watch.forbid_opening("block", name, text, into, held & ~occupied, premise=held & ~occupied)
    return held


def _consent(on: Onlooker, line: Line, held: Expr, onto: dict[str, list[Watched]]) -> None:
    view, watch = on.view, on.watch
    arrows = [arrow(end) for end in line.ends]
    watch.forbid("consent", line.id, f"both ends of line {line.id} hold the consent", *arrows)
    begun = watch.before(watch.latch(memory("turn", line.id, "begun"), any_of(arrows), FALSE))
    for end in line.ends:
        mine, theirs, who = arrow(end), arrow(end.far), f"{end.home.station} takes the consent"
        grant, stack = (
            view.given(verb, "consent", end.far.id) for verb in ("grant", "stack-grant")
        )
        asked, stacked, given = (memory("turn", end.id, p) for p in ("asked", "stacked", "given"))
        gives_up = watch.before(theirs) & ~theirs
        now_given = gives_up & (grant | stack | asked | stacked)
        unasked = watch.rises(mine) & ~given & ~now_given
        watch.forbid_act("grant", line.id, f"{who} for {line.id} with no grant", begun, unasked)
        watch.latch(given, now_given & ~mine, mine)
        watch.term(asked, (asked | grant) & theirs)
        watch.latch(stacked, stack, gives_up)
        busy = held | ~view.clear(*line.sections)
        watch.forbid_act(
            "grant", line.id, f"{who} while {line.id} is not clear", busy, watch.rises(mine)
        )
        leaving = any_of(
            claim for each in onto[end.far.id] for claim in (each.promised, *each.holds.values())
        )
        text = f"{who} for {line.id} against a train that is leaving {end.far.home.station}"
        watch.forbid("consent", line.id, text, leaving, mine)


def _entry(on: Onlooker, entry: Entry) -> None:
    view, watch, name = on.view, on.watch, f"entry {entry.id}"
    accept, entered = Bit(wires.accept(entry.id)), ~view.clear(entry.sections[0])
    text = f"a train is accepted towards {entry.id} on to occupied track"
    watch.forbid_opening("way", entry.id, text, accept, ~view.clear(*entry.sections))
    against = on.over(entry.sections)
    # A way that stops short of the open end cannot see the train come in.
    blind = [each for each in against if entry.sections[0] not in each.way.sections]
    if blind:
        arrived = memory("promise", name, "arrived")
        comes = state("promise", name, "made", "withdrawn") & entered
        watch.term(arrived, (arrived & ~comes) | on.sections.empty(*entry.sections[:-1]))
        text = f"a signal leads against a train that is coming in towards {entry.id}"
        watch.forbid("conflict", entry.id, text, ~arrived, any_of(each.open for each in blind))
    withdrawn, delay_over = (
        state("promise", name, "withdrawn"),
        memory("promise", name, "delay_over"),
    )
    watch.program.machine(
        "promise",
        name,
        PROMISE,
        open=accept,
        approaching=TRUE,
        entered=entered,
        delay_over=watch.waited(delay_over, withdrawn, on.limits.entry_s(entry)),
    )
    text = f"a signal leads against a train that was accepted towards {entry.id}"
    watch.forbid("approach", entry.id, text, withdrawn, any_of(each.open for each in against))

"""The tests that a block section frees only when it has handed its train on."""

from collections.abc import Callable, Iterator
from functools import partial

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.logic import wires
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.model import BlockSection, Layout, LineEnd

_STORIES = {
    "the train divides, and the rest vanishes": "lead +own +beyond -beyond -own",
    "it vanishes behind the train ahead": "+beyond +own -own -beyond",
    "it vanishes behind a train that went on": "lead +own +beyond -own report +own -own -beyond",
    "it vanishes with its way set": "+own lead -own",
    "it vanishes, and something else passes": "lead +own -own +beyond -beyond",
    "it vanishes, and another is handed on": "lead +own -own +own +beyond -own -beyond",
    "it is reset under the train": "+own reset -own",
    "it is reset under the next train": "+own -own +own reset -own",
    "it is reset under a train that goes on": "lead +own -own +own reset +beyond -own -beyond",
    "the signal at its end stays clear": "+own uncovered +beyond -own -beyond",
    "a second train vanishes": "+own uncovered +beyond -own -beyond +own covered -own",
}
_HEAD_STORIES = {
    "hides the train ahead": "spoil +own +beyond mend -own -beyond",
    "seems to take the train on": "+beyond +own spoil -own mend -beyond",
}


def sequence_cases(layout: Layout, end: LineEnd, block: BlockSection) -> Iterator[Case]:
    name = f"block {block.id}: frees only in sequence:"
    for text, story in _STORIES.items():
        yield Case(f"{name} {text}", partial(_play, end, block, story, ""))
    for head in layout.sections[block.beyond].heads if block.exit.line else ():
        for wire, what in ((wires.healthy, "a fault of"), (wires.no_wheel, "a wheel on")):
            for text, story in _HEAD_STORIES.items():
                case = partial(_play, end, block, story, wire(head))
                yield Case(f"{name} {what} head {head} {text}", case)


def _play(end: LineEnd, block: BlockSection, story: str, wire: str, checks: Checks) -> None:
    """After the story, all that needs the block free is asked for. The monitor judges."""
    stand, at_stop = checks.stand, wires.at_stop(block.exit.id)
    places = {"own": block.sections[-1:], "beyond": [block.beyond]}
    onward = [r for r in checks.routes.values() if r.way.start is block.exit and r.kind == "train"]
    deeds: dict[str, Callable[[], None]] = {
        "lead": partial(checks.attempt, [Command("set", "route", r.name) for r in onward[:1]]),
        "reset": partial(checks.attempt, [Command("reset", "block", block.id)]),
        "report": partial(checks.attempt, [Command("report", "block", block.id)]),
        "uncovered": partial(stand.force, at_stop, 0),
        "covered": partial(stand.force, at_stop, None),
        "spoil": partial(stand.force, wire, 0),
        "mend": partial(stand.force, wire, None),
    }
    checks.get_consent(end)
    departures = [r.name for r in checks.routes.values() if r.line_end is end and end.line.one_way]
    for verb in ("set", "cancel"):  # a one-way line is watched from its first use
        for name in departures[:1]:
            checks.prepare(checks.routes[name])
            checks.do(verb, "route", name)
            stand.wait(checks.delays.cancel_clear_s + checks.slack_s)
    for word in story.split():
        deeds[word]() if word in deeds else checks.play(word, places)
        stand.settle()
    checks.attempt(Command("cancel", "route", route.name) for route in onward[:1])
    checks.attempt(Command("reset", "section", s) for s in (*end.line.sections, block.beyond))
    others = (other for other in end.blocks if other is not block)
    checks.attempt(Command("reset", "block", other.id) for other in others)
    deeds["report"]()
    if block.entry:
        checks.attempt([Command("clear", "signal", block.entry.id)])
    for name in departures[:1]:
        checks.prepare(checks.routes[name])
        checks.do("set", "route", name)
    checks.turn_consent(end.far)
    stand.settle(stand.response_s)

"""The rule that a fresh logic waits, since it cannot know what it had promised."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, any_of
from hradlo.logic.safety.points import drives
from hradlo.logic.safety.watch import memory
from hradlo.logic.safety.ways import Onlooker

STARTED = memory("start", "", "over")
"""Trains have had time to stop, or the operator has confirmed that none is moving."""
START_DELAY = memory("start", "", "delay")


def watch_start_up(on: Onlooker) -> None:
    layout, watch = on.layout, on.watch
    waited = watch.waited(START_DELAY, TRUE, on.limits.start_up_s)
    watch.latch(STARTED, waited | on.view.given("confirm", "logic", "start-up"), FALSE)
    acts = [
        *((name, f"signal {name} clears", on.view.lets_pass(name)) for name in layout.signals),
        *(
            (p.id, f"point {p.id} is moved or unlocked", any_of(drives(p)))
            for p in layout.points.values()
        ),
        *(
            (name, f"a train is accepted towards {name}", Bit(wires.accept(name)))
            for name in layout.entries
        ),
        *(
            (name, f"the consent is taken at {name}", Bit(wires.consent_lamp(name)))
            for name in layout.consent_ends
        ),
    ]
    for element, text, act in acts:
        watch.forbid("restart", element, f"{text} too soon after a restart", ~STARTED, act)

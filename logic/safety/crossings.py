"""The rules on a level crossing's warning, and on when it may be annulled."""

from collections.abc import Iterable, Iterator

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.approaches import Approach, Zone, annulment_s, approaches_of, far_side
from hradlo.logic.layout.model import Crossing, Signal
from hradlo.logic.safety.barriers import watch_barriers
from hradlo.logic.safety.locking import proceeding
from hradlo.logic.safety.start_up import STARTED
from hradlo.logic.safety.watch import memory
from hradlo.logic.safety.ways import Onlooker

LEAVING = MachineTable(
    "leaving",
    states=["no", "maybe"],
    transitions=[
        step("no", "maybe", when=["was_empty", "on_crossing", "other_side"]),
        step("maybe", "no", when="long_empty"),
        step("maybe", "no", when="expired"),
    ],
)
"""The monitor's memory that what occupies an approach may have come over the crossing."""


def watch_crossings(on: Onlooker) -> None:
    for name, crossing in on.layout.crossings.items():
        view, watch, approaches = on.view, on.watch, approaches_of(crossing)
        close, release = (view.given(verb, "crossing", name) for verb in ("close", "release"))
        by_hand = watch.latch(memory("road", name, "closed"), close & ~release, release)
        coming, returning = [~view.clear(*crossing.sections)], []
        for number, approach in enumerate(approaches, 1):
            side = f"{name} side {number}"
            there = _trains(on, side, approach)
            coming += [train & _let(on, z.signals) for z, train in there.items() if z.signals]
            coming += _shunting(on, crossing, approach)
            if approach.near:
                near = any_of(there[zone] for zone in approach.near)
                touched, leaving = _leaving(on, side, approach, far_side(approach, approaches))
                coming.append(near & ~leaving & ~touched)
                returning.append(near & ~leaving & touched)
            _clear_late(on, name, side, approach, there)
        opened = _opened(on, crossing)
        quiet = Bit(wires.quiet(name)) & ~opened
        watch.forbid(
            "crossing", name, f"crossing {name} gives no warning of a train", any_of(coming), quiet
        )
        watch.forbid(
            "crossing", name, f"crossing {name} opens though it was closed by hand", by_hand, quiet
        )
        text = f"crossing {name} takes a train for one that is leaving"
        watch.forbid("annulment", name, text, any_of(returning), quiet)
        demand = watch.term(memory("road", name, "demand"), any_of([*coming, *returning, by_hand]))
        if crossing.spec.white_light:
            text = f"crossing {name} shows its white light with a train near"
            watch.forbid("crossing", name, text, demand, Bit(wires.white_light(name)))
        _faults(
            on, crossing, watch_barriers(on, crossing, demand) if crossing.spec.barriers else {}
        )


def _opened(on: Onlooker, crossing: Crossing) -> Expr:
    """The operator has opened it in an emergency, and answers for it."""
    name, watch = crossing.id, on.watch
    opened = Bit(wires.emergency_open(name))
    ends = watch.before(opened) & ~opened
    asked = watch.latch(
        memory("road", name, "open_asked"), on.view.given("open", "crossing", name), ends
    )
    watch.forbid("crossing", name, f"crossing {name} is opened with no command", opened, ~asked)
    return opened


def _faults(on: Onlooker, crossing: Crossing, barriers_late: dict[str, Expr]) -> None:
    name = crossing.id
    over = any_of(e.assured for e in on.over(crossing.sections) if name in e.way.crossings)
    for what, failed in (
        ("whose lights have failed", ~Bit(wires.lights_proved(name))),
        *barriers_late.items(),
        ("which has been opened", Bit(wires.emergency_open(name))),
    ):
        text = f"a signal stays clear over crossing {name}, {what}"
        on.watch.forbid_opening("crossing fault", name, text, over, failed, premise=failed)


def _let(on: Onlooker, signals: Iterable[Signal]) -> Expr:
    """Each lets a train pass, or has dropped too late to stop it."""
    return ~STARTED | all_of(
        on.view.proceeds(signal.id)
        | on.view.calls_on(signal.id)
        | any_of(each.promised for each in on.ways_from[signal])
        for signal in signals
    )


def _shunting(on: Onlooker, crossing: Crossing, approach: Approach) -> Iterator[Expr]:
    """Trains run past a shunt signal, so it parts no zones. What stands at it may turn back."""
    for signal in (signal for signal in approach.signal_delays if not signal.main):
        for each in (each for each in on.ways_from[signal] if crossing.id in each.way.crossings):
            yield (each.assured | each.promised) & ~on.view.clear(signal.leg.edge.section)
            yield from (each.holds[s] for s in crossing.sections if s in each.holds)


def _trains(on: Onlooker, side: str, approach: Approach) -> dict[Zone, Expr]:
    """For each zone: a train in it is within the warning time, and the points lead it here."""
    trains = {}
    for number, zone in enumerate(approach.zones):
        there = ~on.view.clear(zone.section)
        if zone.delay_s:
            # The delay counts from the train's entry, which was not seen of one there at start-up.
            vacant = on.watch.latch(memory("leaving", side, f"vacant_{number}"), ~there, FALSE)
            due = on.watch.overdue(memory("leaving", side, f"delay_{number}"), there, zone.delay_s)
            there &= due | ~vacant
        trains[zone] = there & on.view.lie(*zone.settings)
    return trains


def _leaving(on: Onlooker, side: str, approach: Approach, beyond: list[str]) -> tuple[Expr, Expr]:
    """Whether something has just been on the crossing, and whether it may be leaving this way."""
    view, watch, seen = on.view, on.watch, on.sections.seen
    on_crossing, leaving = ~view.clear(approach.island), state("leaving", side, "maybe")
    near = any_of(~view.clear(zone.section) & view.lie(*zone.settings) for zone in approach.near)
    long_empty = ~seen(approach.island, *(zone.section for zone in approach.near))
    limit_s = annulment_s(on.layout, approach)
    empty = watch.term(memory("leaving", side, "empty"), ~near & ~on_crossing)
    watch.program.machine(
        "leaving",
        side,
        LEAVING,
        was_empty=watch.before(empty),
        on_crossing=on_crossing,
        other_side=seen(*beyond),
        long_empty=long_empty,
        expired=watch.overdue(
            memory("leaving", side, "expired"), leaving & ~seen(approach.island), limit_s
        ),
    )
    return watch.latch(memory("leaving", side, "touched"), on_crossing, long_empty), leaving


def _clear_late(
    on: Onlooker, crossing: str, side: str, approach: Approach, there: dict[Zone, Expr]
) -> None:
    """Forbid the signals inside the approach to clear early in front of a train."""
    watch = on.watch
    for number, (signal, delay_s) in enumerate(approach.late_signals.items()):
        warning = ~Bit(wires.quiet(crossing))
        warned = watch.waited(memory("leaving", side, f"warned_{number}"), warning, delay_s)
        train = any_of(
            train & all_of(on.view.proceeds(s.id) if s is not signal else TRUE for s in z.signals)
            for z, train in there.items()
            if signal in z.signals
        )
        text = f"signal {signal.id} clears before crossing {crossing} has warned for {delay_s} s"
        watch.forbid_act(
            "crossing", crossing, text, train & ~warned, watch.rises(proceeding(signal))
        )

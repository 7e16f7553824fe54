"""Which timers the proof compares: each pair is a timer of the logic and its limit."""

from collections.abc import Iterator
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.engine.program import Timer
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.approaches import approaches_of
from hradlo.logic.layout.model import Crossing
from hradlo.logic.routes.route import OVERLAP, Route
from hradlo.logic.safety.start_up import START_DELAY
from hradlo.logic.safety.ways import way_bit, way_name

Pair = tuple[str, str]
"""The timer that should be the longer, and the other."""


def running(timer: Timer) -> str:
    return f"{timer.name}_running"


class Race(NamedTuple):
    """All that the proof knows of time: a timer that is no longer, and has run at least as
    long, runs out no later. It is true of any two timers, so the choice of pairs is no assumption.
    """

    longer: Timer
    shorter: Timer

    @property
    def late(self) -> str:
        return f"race:{self.longer.name} {self.shorter.name}.late"


START_UP_PAIR = wires.name("logic", "start-up", "delay"), START_DELAY.name


def promise_pairs(route: Route) -> list[Pair]:
    watched = wires.name("promise", way_name(route.way), "delay_over")
    return [(wires.name("route", route.name, part), watched) for part in ("long", "emergency")]


def release_pair(route: Route) -> Pair:
    return wires.name("route", route.name, "emergency"), way_bit(route.way, "released").name


def overlap_pair(route: Route) -> Pair:
    stopped = wires.name("lock", f"{route.name} {OVERLAP}", "stopped")
    return stopped, way_bit(route.way, "stopped").name


def berth_pair(route: Route) -> Pair:
    return wires.name("route", route.name, "stopped"), way_bit(route.way, "stood").name


def entry_pair(entry: str) -> Pair:
    return wires.name("entry", entry, "delay_over"), wires.name(
        "promise", f"entry {entry}", "delay_over"
    )


def key_pair(key: str) -> Pair:
    return wires.name("key", key, "stood_0"), wires.name("siding", key, "stood")


def section_pairs(section: str) -> list[Pair]:
    steady, settled = (
        wires.name("section", section, "steady"),
        wires.name("track", section, "settled"),
    )
    return [(steady, wires.name("track", section, "held_up")), (steady, settled), (settled, steady)]


def warning_pairs(crossing: Crossing) -> Iterator[Pair]:
    """Those that run together."""
    name = crossing.id
    yield wires.name("road", name, "due_down"), wires.name("crossing", name, "pre_warned")
    for number, approach in enumerate(approaches_of(crossing), 1):
        side = f"{name} side {number}"
        for at, delay_s in enumerate(approach.late_signals.values()):
            warned = wires.name("crossing", name, f"warned_{delay_s}")
            yield warned, wires.name("leaving", side, f"warned_{at}")
        for at in range(len(approach.zones)):
            yield (
                wires.name("leaving", side, f"delay_{at}"),
                wires.name("annulment", side, f"delay_{at}"),
            )


def pre_warning_pair(crossing: str) -> Pair:
    return wires.name("crossing", crossing, "pre_warned"), wires.name(
        "road", crossing, "pre_warned"
    )


def barrier_pair(crossing: str, way: str) -> Pair:
    late = wires.name("road", crossing, f"{way}_late")
    return late, wires.name("crossing", crossing, f"{way}_too_long")


def annulment_pair(side: str) -> Pair:
    return wires.name("leaving", side, "expired"), wires.name("annulment", side, "timed_out")


def pairs_of(logic: Interlocking) -> Iterator[Pair]:
    """Some name timers that this logic does not have."""
    layout = logic.layout
    yield START_UP_PAIR
    for route in logic.routes.values():
        yield from (*promise_pairs(route), release_pair(route), overlap_pair(route))
        yield berth_pair(route)
    yield from map(entry_pair, layout.entries)
    yield from map(key_pair, layout.keys)
    for section in layout.sections:
        yield from section_pairs(section)
    for name, crossing in layout.crossings.items():
        yield from (*warning_pairs(crossing), pre_warning_pair(name))
        yield from (barrier_pair(name, way) for way in ("lowering", "raising"))
        yield from (annulment_pair(f"{name} side {n + 1}") for n in range(len(crossing.legs)))

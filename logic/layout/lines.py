"""Lines between stations with their block sections, and the entries at open ends."""

import math

from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import (
    BlockSection,
    Edge,
    Entry,
    Layout,
    Leg,
    Line,
    LineEnd,
    Signal,
)
from hradlo.logic.layout.names import resolve
from hradlo.logic.layout.walk import key_locked, plain_track, ways_from

Runs = dict[str, list[list[Leg]]]
"""Each line, from each end that sends trains."""

CLEAR_KM = 0.06
"""A boundary this far from a point is beyond its fouling mark."""


def _homes(layout: Layout, line: str) -> list[Signal]:
    names = layout.spec.lines[line].between
    place = f"lines.{line}.between"
    return [layout.signals[resolve(name, layout.signals, "signal", place)] for name in names]


def _legs(home: Signal, far: Signal) -> list[Leg] | None:
    """The line as a train runs it that leaves past the back of `home`."""
    legs = []
    for leg in plain_track(home.leg.back):
        legs.append(leg)
        if leg.signal is far:
            return legs
        if _at_station(leg):
            break
    return None


def _at_station(leg: Leg) -> bool:
    beside = (other.signal or other.shunt_signal for other in leg.node.legs)
    return any(signal and signal.station for signal in beside)


def _one_way_legs(line: str, starter: Signal, home: Signal) -> list[Leg] | None:
    """From the first boundary beyond the last station's signals and points, up to the home."""
    back = []
    for leg in plain_track(home.leg.back):
        back.append(leg)
        if _at_station(leg) or (len(leg.node.legs) > 2 and not key_locked(leg)):
            break
    legs = [leg.back for leg in reversed(back)]
    if not any(legs[0] in way.legs for way in ways_from(starter)):
        return None
    first = next(at for at, leg in enumerate([*legs, None]) if not leg or leg.back.node.boundary)
    if any(leg.signal for leg in legs[:first]):
        km = legs[0].back.node.km + math.copysign(CLEAR_KM, legs[0].up - 0.5)
        raise InputError(
            f"lines.{line}",
            f"no boundary parts it from the points beyond {starter.id}",
            f"Put {km:.3f} under 'boundaries' of track {legs[0].edge.track.id}.",
        )
    return legs[first:]


def _runs(layout: Layout, line: str) -> list[list[Leg]]:
    first, second = _homes(layout, line)
    if (there := _legs(first, second)) and (back := _legs(second, first)):
        return [there, back]
    if legs := _one_way_legs(line, first, second):
        return [legs]
    raise InputError(
        f"lines.{line}.between",
        f"no plain track leads from {first.id} to {second.id}",
        "Name the two home signals of one track, or for a one-way line a starter and the home "
        "that it leads to. No station signal or power-worked point stands between them.",
    )


def line_runs(layout: Layout) -> Runs:
    return {line: _runs(layout, line) for line in layout.spec.lines}


def line_edges(layout: Layout, all_runs: Runs) -> dict[Edge, str]:
    """Which line each edge belongs to."""
    line_of: dict[Edge, str] = {}
    for line, runs in all_runs.items():
        for leg in runs[0]:
            if len(runs) == 1:
                leg.back.barred = True
            if leg.barred or (leg.back.barred and len(runs) == 2):
                raise InputError(
                    f"lines.{line}",
                    f"it sends trains against the one-way track {leg.edge.track.id}",
                    "Name under 'between' a starter, and then the home that it leads to.",
                )
            if line_of.setdefault(leg.edge, line) != line:
                raise InputError(
                    f"lines.{line}", f"line {line_of[leg.edge]} has that track", "Remove one."
                )
    for signal in layout.signals.values():
        if signal.line and line_of.get(signal.leg.edge) != signal.line:
            raise InputError(
                f"lines.{signal.line}",
                f"signal {signal.id} does not stand between the line's home signals",
                "Correct its kilometre.",
            )
        if signal.line and signal.leg.barred:
            problem = f"signal {signal.id} faces against this one-way line"
            raise InputError(f"lines.{signal.line}", problem, "Turn it round, or remove it.")
    return line_of


def derive_lines(layout: Layout, all_runs: Runs) -> None:
    for name, spec in layout.spec.lines.items():
        line = layout.lines[name] = Line(name, spec.block)
        homes, runs = _homes(layout, name), all_runs[name]
        line.sections = list(dict.fromkeys(leg.edge.section for leg in runs[0]))
        names = [home.id for home in homes] if len(runs) == 2 else [homes[1].id] * 2
        line.both_ends = [
            LineEnd(end, line, home, frozenset(legs), _blocks(legs))
            for end, home, legs in zip(names, homes, [*runs, []], strict=False)
        ]
        for end in line.ends:
            end.blocks[-1].exit.ends_line = True


def _blocks(legs: list[Leg]) -> list[BlockSection]:
    """A block section takes the name of the signal at its end."""
    blocks: list[BlockSection] = []
    run: list[Leg] = []
    for leg in legs:
        run.append(leg)
        if leg.signal:
            sections = list(dict.fromkeys(each.edge.section for each in run))
            entry = blocks[-1].exit if blocks else None
            beyond = leg.onward[0].to.edge.section
            blocks.append(BlockSection(leg.signal.id, sections, entry, leg.signal, beyond, run))
            run = []
    return blocks


def derive_entries(layout: Layout) -> None:
    """An entry takes the name of the first signal that its trains meet."""
    for node in layout.nodes:
        legs = []
        for leg in plain_track(node.legs[0].back) if node.end == "open" else ():
            if leg.barred:
                break
            legs.append(leg)
            if leg.signal:
                sections = list(dict.fromkeys(each.edge.section for each in legs))
                layout.entries[leg.signal.id] = Entry(leg.signal.id, legs, sections, leg.signal)
                break

"""Lines between stations with their block sections, and the entries at open ends."""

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
from hradlo.logic.layout.walk import plain_track


def _homes(layout: Layout, line: str) -> list[Signal]:
    names = layout.spec.lines[line].between
    place = f"lines.{line}.between"
    return [layout.signals[resolve(name, layout.signals, "signal", place)] for name in names]


def _legs(line: str, home: Signal, far: Signal) -> list[Leg]:
    """The line as a train runs it that leaves past the back of `home`."""
    legs = []
    for leg in plain_track(home.leg.back):
        legs.append(leg)
        if leg.signal is far:
            return legs
        beside = (other.signal or other.shunt_signal for other in leg.node.legs)
        if any(signal and signal.station for signal in beside):
            break
    raise InputError(
        f"lines.{line}.between",
        f"no plain track leads from {home.id} to {far.id}",
        "Name the two home signals of one track. Each faces into its station, "
        "and no station signal or power-worked point stands between them.",
    )


def line_edges(layout: Layout) -> dict[Edge, str]:
    """Which line each edge belongs to."""
    line_of: dict[Edge, str] = {}
    for line in layout.spec.lines:
        for leg in _legs(line, *_homes(layout, line)):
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
    return line_of


def derive_lines(layout: Layout) -> None:
    for name, spec in layout.spec.lines.items():
        line = layout.lines[name] = Line(name, spec.block)
        homes = _homes(layout, name)
        for home, far in (homes, homes[::-1]):
            legs = _legs(name, home, far)
            line.sections = line.sections or list(dict.fromkeys(leg.edge.section for leg in legs))
            line.ends.append(LineEnd(home.id, line, home, frozenset(legs), _blocks(legs)))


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
            legs.append(leg)
            if leg.signal:
                sections = list(dict.fromkeys(each.edge.section for each in legs))
                layout.entries[leg.signal.id] = Entry(leg.signal.id, legs, sections, leg.signal)
                break

"""The names of routes. One that an earlier release gave never comes to mean another route."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, count

from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.walk import Way


def route_names(layout: Layout, ways: Sequence[Way]) -> dict[Way, tuple[str, str | None]]:
    """Each way's name, and its former one if that differs."""
    first = _first_names(layout, ways)
    taken, names = set(first.values()), dict[Way, tuple[str, str | None]]()
    for way in ways:
        if way in first and first_end(layout, way) == _end(way):
            names[way] = first[way], None
        else:
            stem = _name(way, _end(way))
            choices = chain([stem], (f"{stem}#{number}" for number in count(2)))
            names[way] = next(name for name in choices if name not in taken), first.get(way)
            taken.add(names[way][0])
    return names


def first_end(layout: Layout, way: Way) -> str:
    """Where the way ends, as the first release has it."""
    short = _first_way(way)
    once = (old for old, new in layout.former_sections.items() if new == _end(short))
    return next(once, _end(short))


def _first_names(layout: Layout, ways: Sequence[Way]) -> dict[Way, str]:
    names, seen, variants = {}, set(), Counter[str]()
    for way in ways:
        if (key := (way.start, way.shunt, _first_way(way).passages)) not in seen:
            seen.add(key)
            name = _name(way, first_end(layout, way))
            variants[name] += 1
            names[way] = name if variants[name] == 1 else f"{name}#{variants[name]}"
    return names


def _first_way(way: Way) -> Way:
    """The first release ends shunting at the back of a terminus's starter."""
    for at, leg in enumerate(way.legs[1:] if way.shunt else (), 1):
        if leg.back.signal and leg.back.signal.turned_to:
            return Way(way.start, way.passages[:at], shunt=True)
    return way


def _end(way: Way) -> str:
    return way.end.id if way.end else way.sections[-1]


def _name(way: Way, end: str) -> str:
    """The start signal, then the end signal or else the last section."""
    name = f"{way.start.id}-{end.removeprefix(f'{way.start.station}/')}"
    return f"{name} shunt" if way.shunt and way.start.main else name

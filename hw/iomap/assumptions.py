"""Inputs that a layout lacks, made up from the outputs."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping

from hradlo.hw.iomap.schema import IoMap, Lack
from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.layout.model import Layout
from hradlo.logic.shown_aspects import Pictures

_SENTENCES: dict[Lack, str] = {
    "point detection": "A point is taken to lie as driven after {point_throw_s:g} s",
    "lamp proving": "Lamps are taken to be whole, and signals to show what they are sent",
    "head health": "A counting head is taken to work, with no wheel on it",
    "block link": "The block link is taken to work",
    "barrier contacts": "Barriers are taken to arrive after {barrier_travel_s:g} s",
    "neighbours": "No neighbour offers a train at an open end",
}
_LACKS: dict[str, Lack] = {
    "point": "point detection",
    "signal": "lamp proving",
    "head": "head health",
    "consent": "block link",
    "entry": "neighbours",
}


def lack_of(wire: str) -> Lack | None:
    """What a layout without this input lacks. None for one that nothing can stand in for."""
    kind, _, part = wires.split(wire)
    if kind == "crossing":
        return "lamp proving" if part == "lights_proved" else "barrier contacts"
    return None if part == "count" or part.startswith("do_") else _LACKS.get(kind)


def sentences(io_map: IoMap, assumed: Collection[str]) -> list[str]:
    """Where some of an element's lamps are proved, those that are not are named."""
    proved = (wire for wire, spec in io_map.wires.items() if spec.at and wire.endswith("_proved"))
    partly = {(lack_of(wire), wires.split(wire)[1]) for wire in proved}
    elements: dict[Lack, dict[str, None]] = defaultdict(dict)
    for wire in assumed:
        if lack := lack_of(wire):
            _, element, part = wires.split(wire)
            elements[lack][f"{element}.{part}" if (lack, element) in partly else element] = None
    return [
        f"No {lack} at {', '.join(names)}. {_SENTENCES[lack].format(**dict(io_map))}."
        for lack, names in elements.items()
    ]


class Assumptions:
    def __init__(self, io_map: IoMap, layout: Layout, assumed: Collection[str]) -> None:
        self._layout, self._pictures = layout, Pictures(layout)
        self._wires = {wire: wires.split(wire) for wire in assumed}
        self._travel_s = {"point": io_map.point_throw_s, "crossing": io_map.barrier_travel_s}
        self._outputs: dict[str, int] = defaultdict(int)
        self._moves = {
            ("crossing", element): ("barriers_down", 0.0) for element in layout.crossings
        }
        """For each point and crossing, the input that it moves towards, and when it is there."""
        self.due_s = 0.0
        """When `values` may next differ."""

    def put(self, outputs: Mapping[str, int], now_s: float) -> None:
        self._outputs.update(outputs)
        for wire, value in outputs.items():
            kind, element, part = wires.split(wire)
            if kind == "point" and value:
                goal = part.replace("drive", "detected")
            elif part == "raise":
                goal = "barriers_up" if value else "barriers_down"
            else:
                continue
            self._moves[kind, element] = goal, now_s + self._travel_s[kind]
        self.due_s = 0

    def forget(self, kind: str, element: str) -> None:
        """A point that lost its drive may lie anywhere, until it is thrown again."""
        if kind == "point":
            self._moves.pop((kind, element), None)

    def values(self, now_s: float, read: Callable[[str], int]) -> dict[str, int]:
        self.due_s = min((at for _, at in self._moves.values() if at > now_s), default=float("inf"))
        return {wire: int(self._value(*parts, now_s, read)) for wire, parts in self._wires.items()}

    def _value(
        self, kind: str, element: str, part: str, now_s: float, read: Callable[[str], int]
    ) -> bool:
        if kind == "point" and (key := self._layout.points[element].key):
            return part == "detected_normal" and bool(read(wires.key_in(key)))
        if kind == "point" or part.startswith("barriers"):
            goal, there_s = self._moves.get((kind, element), ("", 0))
            return goal == part and now_s >= there_s
        if part == "at_stop":
            shown = self._pictures.aspect(element, lambda w: "_proved" in w or self._outputs[w])
            return shown in (aspects.STOP, aspects.DARK)
        return kind != "entry"

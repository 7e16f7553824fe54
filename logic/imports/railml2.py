"""railML 2: tracks with switches and crossings along them, tied together by connections."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element

from hradlo.logic.errors import InputError
from hradlo.logic.imports.plan import End, Item, Junction, Kind, Listed, Piece, Plan, Range
from hradlo.logic.imports.xml import figure, label, note_left_out

_SIGNALS: dict[str, Kind] = {
    "main": "main",
    "combined": "main",
    "shunting": "shunt",
    "distant": "distant",
}
_DETECTORS = {"trainDetector": "axle-counters", "trackCircuitBorder": "track-circuits"}
_LEFT_OUT = {
    "levelCrossing": "level crossings, which go under [crossings]",
    "platformEdge": "platforms",
    "lock": "key locks, so that their points are power-worked",
    "mileageChange": "changes of mileage",
}


def read_railml2(root: Element, plan: Plan) -> None:
    plan.source = f"railML {root.get('version', '2'):.20}"
    stations = {ocp.get("id"): ocp.get("name", "") for ocp in root.iter("ocp")}
    topology = _Topology(plan)
    for element in (track for tracks in root.iter("tracks") for track in tracks.findall("track")):
        track = _Track(element, plan)
        topology.add(track)
        track.read_items(stations)
    topology.join()
    for route in root.iter("route"):
        if start := route.get("entryRef"):
            plan.routes.append(
                Listed(route.get("name") or route.get("id", ""), start, route.get("exitRef"))
            )
    note_left_out(root, plan, _LEFT_OUT)


class _Track:
    """It is cut at each switch and crossing. A switch with two branches is cut twice."""

    def __init__(self, element: Element, plan: Plan) -> None:
        self._element, self._plan = element, plan
        begin, end = element.find(".//trackBegin"), element.find(".//trackEnd")
        if begin is None or end is None:
            raise InputError(label(element), "has no trackBegin or no trackEnd", "Add them.")
        self.begin, self.end = begin, end
        low_m, high_m = figure(begin, "pos"), figure(end, "pos")
        cuts = [(figure(c, "pos"), c, c.findall("connection")) for c in element.iter("crossing")]
        cuts += [
            (figure(s, "pos"), s, [c])
            for s in element.iter("switch")
            for c in s.findall("connection")
        ]
        self.cuts = sorted(cuts, key=lambda cut: cut[0])
        self._bounds_m = [low_m, *(min(max(cut[0], low_m), high_m) for cut in self.cuts), high_m]
        speeds, rises = self._ranges("speedChange", "vMax"), self._ranges("gradientChange", "slope")
        self.pieces = [
            plan.add_piece(
                Piece(
                    element.get("id", ""),
                    element.get("name", ""),
                    to_m - from_m,
                    [(a - from_m, b - from_m, v) for a, b, v in speeds if a < to_m and b > from_m],
                    [(a - from_m, b - from_m, v) for a, b, v in rises if a < to_m and b > from_m],
                )
            )
            for from_m, to_m in pairwise(self._bounds_m)
        ]
        if "absPos" in begin.attrib:
            self.pieces[0].start_km = figure(begin, "absPos") / 1000

    def _ranges(self, tag: str, key: str) -> list[Range]:
        """A change holds in its own direction, up to the next of that direction and profile."""
        runs: dict[tuple[bool, str | None], list[tuple[float, float]]] = {}
        for change in self._element.iter(tag):
            value = 0 if change.get(key, "end") == "end" else figure(change, key)
            down = change.get("dir") == "down" and tag == "speedChange"
            runs.setdefault((down, change.get("profileRef")), []).append(
                (figure(change, "pos"), value)
            )
        ranges = []
        for (down, _), changes in runs.items():
            last = (self._bounds_m[0 if down else -1], 0.0)
            for (at_m, value), (next_m, _) in pairwise([*sorted(changes, reverse=down), last]):
                ranges += [(min(at_m, next_m), max(at_m, next_m), value)] if value else []
        return ranges

    def _add(self, kind: Kind, element: Element, up: bool = True, name: str = "") -> None:
        """A signal at the very place of a switch stands before it."""
        at_m = figure(element, "pos")
        at = (bisect_left if up else bisect_right)(self._bounds_m, at_m, 1, len(self.pieces)) - 1
        name = name or element.get("name") or element.get("code", "")
        item = Item(
            kind, element.get("id", ""), name, self.pieces[at], at_m - self._bounds_m[at], up
        )
        self._plan.items.append(item)

    def read_items(self, stations: dict[str | None, str]) -> None:
        element, plan = self._element, self._plan
        for tag, detection in _DETECTORS.items():
            for detector in element.iter(tag):
                self._add("detector", detector)
                plan.detectors[detection] += 1
        for derailer in element.iter("derailer"):
            self._add("derailer", derailer)
        for place in element.iter("crossSection"):
            if stations.get(place.get("ocpRef")):
                self._add("station", place, name=stations[place.get("ocpRef")])
        for signal in element.iter("signal"):
            for kind in self._kind(signal):
                self._add(kind, signal, signal.get("dir") == "up")

    def _kind(self, signal: Element) -> Iterator[Kind]:
        name, kind = signal.get("id", ""), signal.get("type")
        is_board = signal.get("switchable") == "false" or any(
            c.tag in ("speed", "milepost") for c in signal
        )
        if kind is None and not is_board:
            self._plan.note("Took signals of no type for main signals", name)
            kind = "main"
        if kind not in _SIGNALS:
            self._plan.note(
                "Left out repeaters, boards and other signals that give no authority", name
            )
        elif signal.get("dir") not in ("up", "down"):
            self._plan.note("Left out signals that face neither up nor down", name)
        elif _SIGNALS[kind] == "main" and signal.get("function") == "blocking":
            yield "block"
        else:
            yield _SIGNALS[kind]


class _Topology:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._ends: dict[str, tuple[End, Element]] = {}
        """By the id of a connection at the end of a track."""
        self._cuts: list[tuple[Element, list[Element], End, End]] = []
        self._owners: dict[str, tuple[Element, End, End]] = {}
        self._claimed: set[End] = set()

    def add(self, track: _Track) -> None:
        for element, end in (
            (track.begin, End(track.pieces[0], False)),
            (track.end, End(track.pieces[-1], True)),
        ):
            if (connection := element.find("connection")) is not None:
                self._ends[connection.get("id", "")] = end, connection
            elif element.find("bufferStop") is not None:
                self._plan.ends[end] = "buffer"
            elif element.find("openEnd") is not None or element.find("macroscopicNode") is not None:
                self._plan.ends[end] = "open"
        for (_, element, connections), (low, high) in zip(
            track.cuts, pairwise(track.pieces), strict=True
        ):
            self._cuts.append((element, connections, End(low, True), End(high, False)))
            for connection in connections:
                self._owners[connection.get("id", "")] = element, End(low, True), End(high, False)

    def join(self) -> None:
        for element, connections, low, high in self._cuts:
            if low in self._claimed:
                continue
            name = element.get("name") or element.get("code", "")
            junction = Junction(element.get("id", ""), name, [(low, high)])
            (self._switch if element.tag == "switch" else self._crossing)(
                junction, element, connections
            )
            if any("maxSpeed" in connection.attrib for connection in connections):
                junction.speed_kmh = min(
                    figure(c, "maxSpeed") for c in connections if "maxSpeed" in c.attrib
                )
            self._keep(junction)
        for own, (end, connection) in self._ends.items():
            other = self._ends.get(connection.get("ref", ""))
            if other and other[0] != end and not {end, other[0]} & self._claimed:
                self._keep(Junction(own, "", [(end, other[0])]))

    def _keep(self, junction: Junction) -> None:
        self._plan.junctions.append(junction)
        self._claimed.update(junction.ends)

    def _beyond(self, connection: Element) -> End | None:
        """Two switches that refer to each other get a short track between them."""
        ref = connection.get("ref", "")
        if ref in self._owners and ref not in self._ends:
            between = self._plan.add_piece(Piece(ref, "", 0))
            self._ends[ref] = End(between, False), connection
            self._ends[connection.get("id", "")] = End(between, True), connection
        return self._ends[ref][0] if ref in self._ends else None

    def _switch(self, junction: Junction, element: Element, connections: list[Element]) -> None:
        (low, high), branch = junction.straight[0], self._beyond(connections[0])
        orientation = connections[0].get("orientation")
        if orientation not in ("incoming", "outgoing"):
            raise InputError(
                label(element), "is neither incoming nor outgoing", "Give its orientation."
            )
        if branch:
            junction.curved.append((low if orientation == "outgoing" else high, branch))
        else:
            self._plan.note("Left out switches and crossings that lead to no track", junction.id)

    def _crossing(self, junction: Junction, element: Element, connections: list[Element]) -> None:
        low, high = junction.straight[0]
        connections = sorted(connections, key=lambda c: c.get("orientation") == "outgoing")
        twin = self._owners.get(connections[0].get("ref", "")) if connections else None
        ends = (
            twin[1:]
            if twin and twin[0].tag == "crossing"
            else tuple(map(self._beyond, connections))
        )
        if len(ends) != 2 or ends[0] is None or ends[1] is None:
            self._plan.note("Left out switches and crossings that lead to no track", junction.id)
            return
        junction.straight.append((ends[0], ends[1]))
        curves = [(ends[0], high), (low, ends[1])]
        if element.get("type") == "doubleSwitchCrossing":
            junction.curved = curves
        elif element.get("type") == "simpleSwitchCrossing":
            barred = [connection.get("passable") == "false" for connection in connections]
            junction.curved = [curves[barred[0]]]
            if sum(barred) != 1:
                self._plan.note("Guessed the side of the curve of single slips", junction.id)

"""railML 3: net elements, with the relations that say where trains can pass between them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from hradlo.logic.errors import InputError
from hradlo.logic.imports.plan import End, Item, Junction, Kind, Listed, Pair, Piece, Plan, Range
from hradlo.logic.imports.xml import figure, label, note_left_out

_LEFT_OUT = {
    "levelCrossingIS": "level crossings, which go under [crossings]",
    "platform": "platforms",
    "overlap": "overlaps",
}
_KINDS: dict[str, Kind] = {"distant": "distant", "shunting": "shunt", "block": "block"}
_NO_AUTHORITY = ("repeater", "barrage")


def read_railml3(root: Element, plan: Plan) -> None:
    plan.source = f"railML {root.get('version', '3'):.20}"
    reader = _Reader(root, plan)
    reader.junctions()
    reader.items()
    reader.signals()
    note_left_out(root, plan, _LEFT_OUT)


def _ref(element: Element, path: str) -> str | None:
    found = element.find(path)
    return None if found is None else found.get("ref")


def _name(element: Element) -> str:
    names = (child.get("name") for child in element.findall("name"))
    return next(filter(None, names), "")


class _Reader:
    def __init__(self, root: Element, plan: Plan) -> None:
        self._root, self._plan = root, plan
        self._pieces: dict[str | None, Piece] = {}
        tracks = {
            part.get("netElementRef"): _name(track)
            for track in root.iter("track")
            for part in track.iter("associatedNetElement")
        }
        for element in root.iter("netElement"):
            if not any(child.tag.startswith("elementCollection") for child in element):
                measures = [figure(c, "measure") for c in element.iter("linearCoordinate")]
                own = element.get("id", "")
                if "length" not in element.attrib and len(measures) < 2:
                    raise InputError(label(element), "has no length", "Add it in the source.")
                length_m = (
                    figure(element, "length")
                    if "length" in element.attrib
                    else max(measures) - min(measures)
                )
                piece = Piece(own, tracks.get(own) or _name(element), length_m)
                piece.start_km = measures[0] / 1000 if measures else None
                self._pieces[own] = plan.add_piece(piece)

    def _spots(self, element: Element) -> Iterator[tuple[Piece, float, str]]:
        for spot in element.findall("spotLocation"):
            if piece := self._pieces.get(spot.get("netElementRef")):
                given = "pos" in spot.attrib
                at_m = (
                    figure(spot, "pos")
                    if given
                    else figure(spot, "intrinsicCoord") * piece.length_m
                )
                yield piece, at_m, spot.get("applicationDirection", "both")
                return

    def junctions(self) -> None:
        ways: dict[str, Pair] = {}
        meeting: dict[End, list[End]] = {}
        for relation in self._root.iter("netRelation"):
            one, other = (self._pieces.get(_ref(relation, f"element{side}")) for side in "AB")
            if one and other:
                pair = (
                    End(one, figure(relation, "positionOnA") > 0),
                    End(other, figure(relation, "positionOnB") > 0),
                )
                group = list(dict.fromkeys(end for own in pair for end in meeting.get(own, [own])))
                if len(group) > 4 or pair[0] == pair[1]:
                    cure = "Draw it as single points, with a short track between them."
                    raise InputError(
                        label(relation), "is part of no point or crossing that hradlo has", cure
                    )
                meeting |= dict.fromkeys(group, group)
                if relation.get("navigability") != "None":
                    ways[relation.get("id", "")] = pair
        at_node: dict[End, list[str]] = defaultdict(list)
        for name, pair in ways.items():
            at_node[meeting[pair[0]][0]].append(name)
        described: dict[End, list[Element]] = defaultdict(list)
        for element in (*self._root.iter("switchIS"), *self._root.iter("crossing")):
            ends = [
                ways[ref][0] for child in element if (ref := child.get("netRelationRef")) in ways
            ]
            ends += [
                End(piece, at_m > piece.length_m / 2) for piece, at_m, _ in self._spots(element)
            ]
            if ends and ends[0] in meeting:
                described[meeting[ends[0]][0]].append(element)
        for node, names in at_node.items():
            self._plan.junctions.append(
                self._junction({n: ways[n] for n in names}, described[node])
            )

    def _junction(self, ways: dict[str, Pair], elements: list[Element]) -> Junction:
        elements.sort(key=lambda element: element.get("type") == "switchCrossingPart")
        curved: dict[str | None, Element] = {}
        for element in elements[:1]:
            side = element.get("branchCourse") or {"left": "right"}.get(
                element.get("continueCourse", ""), "left"
            )
            for branch in (*element.findall("turningBranch"), *element.findall(f"{side}Branch")):
                curved[branch.get("netRelationRef")] = branch
        uses = Counter(end for pair in ways.values() for end in pair)
        # The one curve of a single slip joins the two ends that have a second way.
        names = sorted(
            ways, key=lambda name: (sum(uses[end] for end in ways[name]), name in curved)
        )
        own, name = (elements[0].get("id", ""), _name(elements[0])) if elements else (names[0], "")
        junction, taken = Junction(own, name, []), set[End]()
        for pair in map(ways.__getitem__, names):
            (junction.straight if taken.isdisjoint(pair) else junction.curved).append(pair)
            taken.update(junction.straight[-1])
        if junction.curved and not curved and len(ways) != 3:
            self._plan.note("Guessed which way is straight at", own)
        speeds = [
            figure(b, "branchingSpeed") for b in curved.values() if "branchingSpeed" in b.attrib
        ]
        junction.speed_kmh = min(filter(None, speeds), default=None)
        return junction

    def _add(self, kind: Kind, element: Element) -> None:
        for piece, at_m, direction in self._spots(element):
            if direction == "both" and kind not in ("detector", "derailer", "station"):
                self._plan.note(
                    "Left out signals that face neither up nor down", element.get("id", "")
                )
            else:
                item = Item(
                    kind, element.get("id", ""), _name(element), piece, at_m, direction != "reverse"
                )
                self._plan.items.append(item)

    def _ranges(self, element: Element, key: str) -> Iterator[tuple[Piece, Range, bool]]:
        for part in element.iter("associatedNetElement") if key in element.attrib else ():
            if piece := self._pieces.get(part.get("netElementRef")):
                bounds_m = [
                    figure(part, f"pos{end}")
                    if f"pos{end}" in part.attrib
                    else piece.length_m
                    * (
                        figure(part, f"intrinsicCoord{end}")
                        if f"intrinsicCoord{end}" in part.attrib
                        else share
                    )
                    for end, share in (("Begin", 0), ("End", 1))
                ]
                along = part.get("keepsOrientation") != "false"
                yield piece, (min(bounds_m), max(bounds_m), figure(element, key)), along

    def items(self) -> None:
        root, plan = self._root, self._plan
        for detector in root.iter("trainDetectionElement"):
            self._add("detector", detector)
            plan.detectors[
                "axle-counters" if detector.get("type") == "axleCounter" else "track-circuits"
            ] += 1
        for derailer in root.iter("derailerIS"):
            self._add("derailer", derailer)
        for place in root.iter("operationalPoint"):
            self._add("station", place)
        for element in (*root.iter("border"), *root.iter("bufferStop")):
            for piece, at_m, _ in self._spots(element):
                plan.ends[End(piece, at_m > piece.length_m / 2)] = (
                    "open" if element.tag == "border" else "buffer"
                )
        for section in root.iter("speedSection"):
            for piece, speed, _ in self._ranges(section, "maxSpeed"):
                piece.speeds_kmh.append(speed)
        for curve in root.iter("gradientCurve"):
            for piece, (from_m, to_m, rise), along in self._ranges(curve, "gradient"):
                piece.rises_permille.append((from_m, to_m, rise if along else -rise))

    def signals(self) -> None:
        """The interlocking's part of the file, if there is one, says what each signal is for."""
        root, plan = self._root, self._plan
        logical = {signal.get("id"): signal for signal in root.iter("signalIL")}
        functions = {
            _ref(signal, "refersTo"): signal.get("function") for signal in logical.values()
        }
        for signal in root.iter("signalIS"):
            own, moves = signal.get("id", ""), signal.find("isTrainMovementSignal")
            kind = functions.get(own) or (None if moves is None else moves.get("type", "main"))
            if kind is None and signal.get("isSwitchable") == "true":
                plan.note("Took signals of no type for main signals", own)
                kind = "main"
            if kind is None or kind in _NO_AUTHORITY:
                plan.note(
                    "Left out repeaters, boards and other signals that give no authority", own
                )
            else:
                self._add(_KINDS.get(kind, "main"), signal)
        physical = {own: _ref(signal, "refersTo") for own, signal in logical.items()}
        for route in root.iter("route"):
            start, end = (
                physical.get(_ref(route, f"route{side}/refersTo")) for side in ("Entry", "Exit")
            )
            if start:
                plan.routes.append(Listed(route.get("id", ""), start, end))

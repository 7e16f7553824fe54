"""An imported plan as the text of a layout file."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from hradlo.logic.imports.chains import Chain, Chains, Mark, length_m
from hradlo.logic.imports.plan import Junction, Plan, printable
from hradlo.logic.imports.signals import SIGNALS
from hradlo.logic.imports.sites import Sites, Station

_ASSUMED_KMH, _WIDTH = 80, 100


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _text(name)


def _km(place_m: int) -> str:
    return f"{place_m / 1000:.3f}"


def _inline(**keys: object) -> str:
    return "{ " + ", ".join(f"{key} = {value}" for key, value in keys.items() if value) + " }"


def _array(key: str, values: Iterable[str]) -> Iterator[str]:
    rows = [""]
    for value in values:
        rows += [""] * (len(rows[-1]) + len(value) > _WIDTH - 20)
        rows[-1] += f"{value}, "
    if len(rows) > 1:
        yield "\n".join([f"{key} = [", *(f"    {row.strip()}" for row in rows), "]"])
    elif rows[0]:
        yield f"{key} = [{rows[0][:-2]}]"


def layout_text(plan: Plan, chains: Chains, sites: Sites) -> str:
    return _Writer(plan, chains, sites).text()


class _Writer:
    def __init__(self, plan: Plan, chains: Chains, sites: Sites) -> None:
        self._plan, self._chains, self._sites = plan, chains, sites
        speeds = [kmh for piece in plan.pieces for _, _, kmh in piece.speeds_kmh]
        self._speed_kmh = _speed(max(speeds, default=_ASSUMED_KMH))
        self._remarks: dict[str, list[str]] = {}

    def _remark(self, text: str, *names: str) -> None:
        self._remarks.setdefault(text, []).extend(names)

    def text(self) -> str:
        plan, kinds = self._plan, self._plan.detectors
        detection = max(kinds, key=kinds.__getitem__, default="track-circuits")
        body = [line for chain in self._chains.tracks for line in self._track(chain)]
        body += [line for station in self._sites.stations for line in self._station(station)]
        for line in self._sites.lines:
            homes = (
                _text(f"{self._sites.owners[home].name}/{home.item.name}") for home in line.homes
            )
            body += [
                f"\n[lines.{_key(line.name)}]",
                'block = "AB"  # assumed',
                *_array("between", homes),
            ]
            body += [self._signal(line.chain, mark) for mark in line.signals]
        if len(kinds) != 1:
            self._remark(f"Took all detection for {detection.replace('-', ' ')}")
        if any(junction.curved and not junction.speed_kmh for junction in plan.junctions):
            self._remark("Assumed 40 km/h over diverging points that give no speed")
        self._remark("Assumed no overlaps, Czech aspects and delays, and two types of train")
        plan.restate(self._remarks)
        places = [[self._chains.places[end] for end in pair] for pair in self._chains.joins]
        head = [
            f"# Imported from {printable(plan.source)}.",
            *(f"# {note}" for note in plan.notes),
            "format = 1",
            f"name = {_text(printable(plan.name) or 'Imported')}",
            f"speed_kmh = {self._speed_kmh}",
            f'detection = "{detection}"',
            "overlap_m = 0  # assumed",
            *_array(
                "joins",
                (
                    _inline(
                        on=_text(a.chain.name),
                        km=_km(a.at_m),
                        to=_text(b.chain.name),
                        to_km=_km(b.at_m),
                    )
                    for a, b in places
                ),
            ),
        ]
        return "\n".join([*head, *body, ""])

    def _track(self, chain: Chain) -> Iterator[str]:
        yield f"\n[tracks.{_key(chain.name)}]"
        yield f"from_km = {_km(chain.low_m)}\nto_km = {_km(chain.high_m)}"
        joined = {end for pair in self._chains.joins for end in pair}
        ends = (end for end in (chain.entries[0], chain.entries[-1].far) if end not in joined)
        free = [end for end in ends if end not in self._chains.at]
        if any(end not in self._plan.ends for end in free):
            self._remark("Put a buffer stop where the source leaves an end unsaid, on", chain.name)
        buffers = (end for end in free if self._plan.ends.get(end) != "open")
        yield from _array("buffers", (_km(self._chains.places[end].at_m) for end in buffers))
        signals_m = {mark.at_m for mark in chain.marks if mark.item.kind in SIGNALS}
        detectors_m = {mark.at_m for mark in chain.marks if mark.item.kind == "detector"}
        yield from _array("boundaries", map(_km, sorted(detectors_m - signals_m)))
        speeds = [
            (at_m, value and _speed(value)) for at_m, value in self._steps(chain, speeds=True)
        ]
        if not all(kmh for _, kmh in speeds):
            self._remark(f"Assumed {self._speed_kmh} km/h where no speed is given, on", chain.name)
        yield from _array(
            "speeds", _changes(((m, kmh or self._speed_kmh) for m, kmh in speeds), self._speed_kmh)
        )
        rises = (
            (m, round(min(max(rise, -100), 100), 2)) for m, rise in self._steps(chain, speeds=False)
        )
        yield from _array("gradients", _changes(rises, 0))

    def _steps(self, chain: Chain, speeds: bool) -> Iterator[tuple[int, float]]:
        """From each place on, the lowest speed of either direction, or the rise. 0 if none."""
        for entry in chain.entries:
            piece, start_m = entry.piece, self._chains.places[entry].at_m
            ranges, length = piece.speeds_kmh if speeds else piece.rises_permille, length_m(piece)
            cuts = sorted(
                {0, length, *(min(max(round(m), 0), length) for r in ranges for m in r[:2])}
            )
            for from_m, to_m in list(pairwise(cuts))[:: -1 if entry.high else 1]:
                middle_m = min((from_m + to_m) / 2, piece.length_m)
                value = min((v for low, high, v in ranges if low <= middle_m <= high), default=0)
                if entry.high:
                    yield start_m + length - to_m, value if speeds else -value
                else:
                    yield start_m + from_m, value

    def _station(self, station: Station) -> Iterator[str]:
        yield f"\n[stations.{_key(station.name)}]"
        yield from sorted(map(self._junction, station.junctions), key=lambda line: line[0])
        for chain, mark in sorted(station.marks, key=lambda own: own[1].item.kind != "derailer"):
            if mark.item.kind == "derailer":
                place = _inline(on=_text(chain.name), km=_km(mark.at_m))
                yield f"derailers.{_key(mark.item.name)} = {place}"
            else:
                yield self._signal(chain, mark)

    def _junction(self, junction: Junction) -> str:
        places, speed = self._chains.places, junction.speed_kmh and _speed(junction.speed_kmh)
        if len(junction.ends) == 3:
            toe, branch = (
                places[end]
                for end in sorted(junction.curved[0], key=lambda e: e not in junction.straight[0])
            )
            keys = _inline(
                on=_text(toe.chain.name),
                km=_km(toe.at_m),
                to=_text(branch.chain.name),
                to_km=branch.at_m != toe.at_m and _km(branch.at_m),
                opens=branch.below == toe.below and _text("up" if toe.below else "down"),
                speed_kmh=speed,
            )
            return f"points.{_key(junction.name)} = {keys}"
        curves = [
            pair for pair in junction.curved if places[pair[0]].below != places[pair[1]].below
        ]
        if curves != junction.curved:
            self._remark(
                "Made diamonds of slips in a reversing loop, which cannot be described",
                junction.name,
            )
        low = (
            max(curves[0], key=lambda end: places[end].below) if curves else junction.straight[0][0]
        )
        on, across = (
            places[pair[0]] for pair in sorted(junction.straight, key=lambda pair: low not in pair)
        )
        keys = _inline(
            kind=_text(("diamond", "single", "double")[len(curves)]),
            on=_text(on.chain.name),
            km=_km(on.at_m),
            across=_text(across.chain.name),
            across_km=across.at_m != on.at_m and _km(across.at_m),
            speed_kmh=speed,
        )
        return f"slips.{_key(junction.name)} = {keys}"

    def _signal(self, chain: Chain, mark: Mark) -> str:
        keys = _inline(
            on=_text(chain.name),
            km=_km(mark.at_m),
            facing=_text("up" if mark.up else "down"),
            kind=mark.item.kind in ("shunt", "both") and _text(mark.item.kind),
            distant_km=mark.distant_m is not None and _km(mark.distant_m),
        )
        return f"signals.{_key(mark.item.name)} = {keys}" + f"  # {mark.remark}" * bool(mark.remark)


def _speed(kmh: float) -> int:
    return min(max(round(kmh), 1), 500)


def _changes(steps: Iterable[tuple[int, float]], before: float) -> Iterator[str]:
    for place_m, value in steps:
        if value != before:
            yield f"[{_km(place_m)}, {value + 0:g}]"
        before = value

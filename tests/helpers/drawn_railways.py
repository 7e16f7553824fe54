"""Railways that Hypothesis draws from the pieces that people use. Places are in metres."""

import json
import re
from typing import NamedTuple

from hypothesis import strategies as st

BLOCKS = ["AH", "AB", "RPB", "telephone", None]


class Station(NamedTuple):
    kind: str
    """Tracks, a junction or a wye."""
    tracks: int
    length: int
    ladder: bool
    split: str | None
    bay: bool
    platform: bool
    point_kmh: int
    block: str | None
    """Of the line after it."""
    posts: int
    gap: int


class Sketch(NamedTuple):
    form: str
    ends: tuple[str, str]
    stations: list[Station]
    kmh: int
    overlap: int
    detection: str
    lengths: tuple[int, int]


def _tens(low, high):
    return st.integers(low // 10, high // 10).map(lambda tens: tens * 10)


_STATIONS = st.builds(
    Station,
    st.sampled_from(["tracks", "tracks", "tracks", "junction", "wye"]),
    st.sampled_from([1, 2, 2, 2, 3, 4]),
    _tens(200, 800),
    st.booleans(),
    st.sampled_from([None, None, None, "boundary", "signal"]),
    st.sampled_from([False, False, False, True]),
    st.sampled_from([False, False, True]),
    st.sampled_from([40, 60, 100]),
    st.sampled_from(BLOCKS),
    st.integers(0, 2),
    _tens(1600, 2400),
)
SKETCHES = st.builds(
    Sketch,
    st.sampled_from(["single", "single", "single", "ring", "one way", "one-way ring", "double"]),
    st.tuples(
        st.sampled_from(["open", "open", "terminus"]),
        st.sampled_from(["open", "terminus", "reversing loop"]),
    ),
    st.lists(_STATIONS, min_size=1, max_size=3),
    st.sampled_from([60, 40, 80, 100]),
    st.sampled_from([50, 0, 100]),
    st.sampled_from(["track-circuits", "axle-counters"]),
    st.tuples(_tens(20, 150), _tens(150, 700)),
)


def drawn(sketch):
    """The layout's keys, as its file would hold them."""
    return _Drawing(sketch).keys


class _Drawing:
    def __init__(self, sketch):
        self.ring, self.double = "ring" in sketch.form, sketch.form == "double"
        self.both_ways = sketch.form in ("single", "ring")
        left, right = sketch.ends if sketch.form == "single" else ("open", "open")
        short, long = sketch.lengths
        self.keys = keys = {
            "format": 1,
            "name": sketch.form,
            "speed_kmh": sketch.kmh,
            "overlap_m": sketch.overlap,
            "detection": sketch.detection,
            "trains": {
                "Os": {"length_m": short, "brake_ms2": 0.7, "stops": True},
                "Pn": {"kind": "freight", "length_m": long, "speed_kmh": 70, "accel_ms2": 0.25},
            },
            "tracks": {"1": {"from_km": 0, "boundaries": []}},
            "stations": {},
            "lines": {},
        }
        self.main, self.x = keys["tracks"]["1"], 300 if self.ring else 1500 * (left == "open")
        if not self.both_ways:
            self.main["one_way"] = "up"
        if self.double:
            keys["tracks"]["2"] = {"from_km": 0, "one_way": "down"}
        names = "ABC"[: len(sketch.stations)]
        for name, station in zip(names, sketch.stations, strict=True):
            first, last = name == "A", name == names[-1]
            closed = first and left == "terminus", last and right == "terminus"
            closed = closed[0] and not closed[1], closed[1]
            self.x = 1500 if first and not (self.x or closed[0]) else self.x
            self.own = keys["stations"][name] = {"tracks": {}, "points": {}, "signals": {}}
            self.name = name
            if station.kind == "tracks" or any(closed) or (self.ring and first):
                self.tracks(station, *closed)
            else:
                self.junction(station)
            self.main["buffers"] = (
                self.main.get("buffers", []) + [0] * closed[0] + [self.x] * closed[1]
            )
            if not last or self.ring or right == "reversing loop":
                self.line(
                    station,
                    "A" if last and self.ring else "R" if last else names[names.index(name) + 1],
                )
        if right == "reversing loop":
            self.reversing_loop(sketch.stations[-1].length)
        self.x += 1500 * (right == "open" and not self.ring)
        for name in ("1", "2")[: 1 + self.double]:
            keys["tracks"][name]["to_km"] = self.x
        if self.ring:
            keys["joins"] = [{"on": "1", "km": self.x, "to": "1", "to_km": 0}]
            keys["stations"]["A"]["signals"]["L"]["distant_km"] += self.x
        for line in keys["lines"].values():
            if (far := line["between"][0]).endswith("?"):
                starts = keys["stations"][far[0]]["signals"]
                line["between"][0] = far.replace("?", "S0" if "S0" in starts else "S")
        self.keys = each_km(keys, lambda metres: metres / 1000)

    def signal(self, name, on, x, facing, home=False):
        if facing == "up" or self.both_ways or on in ("2", f"{self.name}b"):
            distant = {"distant_km": x + (-700 if facing == "up" else 700)} if home else {}
            self.own["signals"][name] = {"on": on, "km": x, "facing": facing, **distant}

    def point(self, on, x, to, kmh, **more):
        name = str(len(self.own["points"]) + 1)
        self.own["points"][name] = {"on": on, "km": x, "to": to, "speed_kmh": kmh, **more}

    def tracks(self, station, closed_low, closed_high):
        count, begin = station.tracks, self.x
        bay = station.bay and self.both_ways and not closed_low
        throat = 200 + 50 * (count + bay)
        low = begin if closed_low else begin + throat
        high = low + station.length
        end = high if closed_high else high + throat
        names = ["1", *(f"k{number}" for number in range(2, count + 1))]
        for at, name in enumerate(names[1:], 1):
            before, inset = names[at - 1] if station.ladder else "1", 140 + 50 * at
            span = low if closed_low else begin + inset, high if closed_high else end - inset
            self.own["tracks"][name] = {"from_km": span[0], "to_km": span[1]}
            for x, closed in zip(span, (closed_low, closed_high), strict=True):
                if not closed:
                    self.point(before, x, name, station.point_kmh)
        if bay:
            self.own["tracks"]["bay"] = {"from_km": low - 60, "to_km": low + 190}
            self.point("1", low - 60, "bay", 40)
            self.signal("Sb", "bay", low, "down")
        for at, name in enumerate(names, 1):
            if not closed_high:
                self.signal(f"L{at}", name, high, "up")
            if not self.both_ways:
                self.own["tracks"].get(name, self.main).setdefault("boundaries", []).append(low)
            if not closed_low:
                self.signal(f"S{at}", name, low, "down")
        middle = low + station.length // 20 * 10
        if station.split == "boundary":
            self.main["boundaries"].append(middle)
        elif station.split and not closed_low:
            self.signal("Lc", "1", middle, "up")
        if station.platform and not closed_low:
            self.own["platform_km"] = {"up": low + 170}
        if not closed_low:
            self.signal("L", "1", begin, "up", home=True)
        if not closed_high:
            self.signal("S", "2" if self.double else "1", end, "down", home=True)
        if self.double:
            self.signal("S0", "2", low, "down")
        if not self.both_ways and (count > 1 or self.ring):
            self.main["boundaries"].append(end)
        self.starter, self.x = "L1", end

    def junction(self, station):
        """The branch leaves upwards, and ends open."""
        begin, branch, wye = self.x, f"{self.name}b", station.kind == "wye" and self.both_ways
        fork, end = begin + 200, begin + (1200 if wye else 500)
        track = self.keys["tracks"][branch] = {"from_km": fork, "to_km": begin + 2600}
        self.signal("L", "1", begin, "up", home=True)
        self.signal("S", "2" if self.double else "1", end, "down", home=True)
        self.point("1", fork, branch, station.point_kmh)
        if self.both_ways:
            self.signal("C", branch, begin + (800 if wye else 500), "down", home=True)
        else:
            track |= {"one_way": "up", "boundaries": [fork + 50, end]}
            self.main["boundaries"].append(end)
        if self.double:
            self.own["slips"] = {
                "D": {"on": "2", "km": fork + 100, "across": branch, "kind": "diamond"}
            }
            self.keys["tracks"]["2"].setdefault("boundaries", []).append(begin)
        if wye:
            middle = begin + 600
            self.own["tracks"]["w"] = {
                "from_km": middle,
                "to_km": end - 200,
                "boundaries": [middle + 200],
            }
            self.point("1", end - 200, "w", 40)
            self.point(branch, middle, "w", 40, opens="down")
            track["boundaries"] = [fork + 200]
            self.main["boundaries"].append(middle)
        self.starter, self.x = "L", end

    def line(self, station, to):
        begin, posts = (
            self.x,
            min(station.posts, 2 if station.block == "AB" else 1) * bool(station.block),
        )
        self.x += station.gap * (posts + 1) - 300 * (to == "A")
        ways = {"": ("1", ["up", "down"], [f"{self.name}/S", f"{to}/L"])}
        if not self.both_ways:
            ways = {"": ("1", ["up"], [f"{self.name}/{self.starter}", f"{to}/L"])}
        if self.double:
            ways["d"] = "2", ["down"], [f"{to}/?", f"{self.name}/S"]
        for suffix, (on, facings, between) in ways.items() if station.block else ():
            signals = {}
            for number, facing in ((n, f) for n in range(1, posts + 1) for f in facings):
                x = begin + station.gap * number
                signal = signals[f"{self.name}{facing}{number}"] = {
                    "on": on,
                    "km": x,
                    "facing": facing,
                }
                if station.block != "AB":
                    signal["distant_km"] = x + (-700 if facing == "up" else 700)
            self.keys["lines"][f"{self.name}{to}{suffix}"] = {
                "block": station.block,
                "between": between,
                "signals": signals,
            }

    def reversing_loop(self, length):
        begin, end = self.x, self.x + 300 + length
        self.own = self.keys["stations"]["R"] = {"tracks": {}, "points": {}, "signals": {}}
        self.keys["tracks"]["loop"] = {"from_km": begin + 200, "to_km": end}
        self.keys["joins"] = [{"on": "1", "km": end, "to": "loop", "to_km": end}]
        self.main["boundaries"].append(end - 20)
        self.point("1", begin + 200, "loop", 40)
        self.signal("L", "1", begin, "up", home=True)
        self.signal("S1", "1", begin + 260, "down")
        self.signal("S2", "loop", begin + 260, "down")
        self.x = end


_KM_KEYS = ("km", "from_km", "to_km", "distant_km", "boundaries", "buffers", "platform_km")


def each_km(value, change, is_km=False):
    if isinstance(value, dict):
        return {k: each_km(v, change, is_km or k in _KM_KEYS) for k, v in value.items()}
    if isinstance(value, list):
        return [each_km(each, change, is_km) for each in value]
    return round(change(value), 3) if is_km else value


def toml(keys):
    def inline(value):
        if isinstance(value, dict):
            return f"{{ {', '.join(f'{key(k)} = {inline(v)}' for k, v in value.items())} }}"
        if isinstance(value, list):
            return f"[{', '.join(map(inline, value))}]"
        return json.dumps(value, ensure_ascii=False)

    def key(name):
        return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else f'"{name}"'

    def lines(table, path):
        for name, value in table.items():
            nested = isinstance(value, dict) and all(isinstance(v, dict) for v in value.values())
            if nested or path == "stations.":
                yield from lines(value, f"{path}{key(name)}.")
            elif value != []:
                yield f"{path}{key(name)} = {inline(value)}\n"

    return "".join(lines(keys, ""))


def mirrored(keys):
    text = json.dumps(each_km(keys, lambda km: 40 - km))
    return json.loads(re.sub('"(up|down)"', lambda m: '"up"' if m[1] == "down" else '"down"', text))


def shifted(keys, by_km):
    return each_km(keys, lambda km: km + by_km)


_TABLES = ("tracks", "stations", "points", "slips", "signals", "lines")
_REFERENCES = ("on", "to", "across", "between")


def renamed(keys):
    """With the new names in the reverse of the old ones' order. Returns the old for each too."""
    names = {}

    def new(name):
        return "/".join(names.setdefault(p, f"Ž{900 - len(names)}q") for p in name.split("/"))

    def walk(value, key=None, table=False):
        if isinstance(value, dict):
            return {
                new(k) if table else k: walk(v, None if table else k, not table and k in _TABLES)
                for k, v in value.items()
            }
        if isinstance(value, list):
            return [walk(each, key) for each in value]
        return new(value) if key in _REFERENCES else value

    return walk(keys), {name: old for old, name in names.items()}

"""A scenario's trains, with the track and signals that they use, as input for SUMO."""

import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

from defusedxml.ElementTree import parse

from hradlo.bench.dispatching.orders import Order
from hradlo.logic.layout.model import Layout, Leg, Node
from hradlo.timing.motion.running_times import Path as TrainPath

Edge = tuple[Leg, ...]


def program(name: str) -> str | None:
    return shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)


def prepare(layout: Layout, trains: Sequence[tuple[float, Order]], folder: Path) -> list[str]:
    """Write the files for trains in order of departure. Give the command for steps of 1 s."""
    paths = {order.name: _legs(layout, order) for _, order in trains}
    routes = dict(zip(paths, _cut(list(paths.values())), strict=True))
    edges = {edge: f"e{n}" for n, edge in enumerate({e: 0 for r in routes.values() for e in r})}
    _network(edges, folder)
    root = Element("routes")
    for name, kind in layout.trains.items():
        _add(
            root,
            "vType",
            id=name,
            vClass="rail",
            carFollowModel="Krauss",
            sigma=0,
            speedDev=0,
            length=kind.length_m,
            maxSpeed=kind.speed_kmh / 3.6,
            accel=kind.accel_ms2,
            decel=kind.brake_ms2,
        )
    for number, (at_s, order) in enumerate(trains):
        route, kind = routes[order.name], layout.trains[order.type]
        train = _add(
            root, "vehicle", id=number, type=order.type, depart=at_s, departPos=0, departSpeed="max"
        )
        _add(train, "route", edges=" ".join(edges[edge] for edge in route))
        places = TrainPath(paths[order.name]).stopping_places(kind)
        for place_m in sorted(places[stop] for stop in order.stops_on(layout)):
            edge, along_m = _find(route, place_m)
            _add(train, "stop", lane=f"{edges[edge]}_0", endPos=along_m, duration=kind.dwell_s)
    ElementTree(root).write(folder / "trains.xml", "utf-8")
    files = ["-n", "net.xml", "-r", "trains.xml", "--tripinfo-output", "trips.xml"]
    return [program("sumo") or "sumo", *files, "--no-step-log", "--time-to-teleport", "-1"]


def running_times(folder: Path) -> Iterator[tuple[int, float]]:
    """For each train, numbered in order of departure, the seconds from end to end."""
    for trip in parse(folder / "trips.xml").iter("tripinfo"):
        yield int(trip.attrib["id"]), float(trip.attrib["duration"])


def _legs(layout: Layout, order: Order) -> list[Leg]:
    assert order.entry
    return [*layout.entries[order.entry].legs, *(leg for way in order.ways for leg in way.legs)]


def _cut(paths: list[list[Leg]]) -> Iterator[list[Edge]]:
    """As few edges as may be: SUMO's work grows with their number."""
    after: dict[Leg, set[Leg]] = defaultdict(set)
    before: dict[Leg, set[Leg]] = defaultdict(set)
    for leg, onward in (pair for path in paths for pair in pairwise(path)):
        after[leg].add(onward)
        before[onward].add(leg)
    for path in paths:
        edges = [[path[0]]]
        for leg, onward in pairwise(path):
            branches = len(after[leg]) > 1 or len(before[onward]) > 1
            if leg.signal or branches or leg.edge.speed_kmh != onward.edge.speed_kmh:
                edges.append([])
            edges[-1].append(onward)
        yield [tuple(edge) for edge in edges]


def _network(edges: dict[Edge, str], folder: Path) -> None:
    nodes, links = Element("nodes"), Element("edges")
    signals = {edge[-1].node for edge in edges if edge[-1].signal}
    ends = {node: f"n{n}" for n, node in enumerate({n: 0 for e in edges for n in _ends(e)})}
    tracks = list(dict.fromkeys(node.track for node in ends))
    for node, name in ends.items():
        kind = "rail_signal" if node in signals else "priority"
        _add(nodes, "node", id=name, x=node.km * 1000, y=5 * tracks.index(node.track), type=kind)
    for edge, name in edges.items():
        first, last = (ends[node] for node in _ends(edge))
        speed = edge[0].edge.speed_kmh / 3.6
        link = _add(links, "edge", id=name, to=last, allow="rail", speed=speed)
        link.attrib |= {"from": first, "length": str(_length_m(edge))}
    ElementTree(nodes).write(folder / "nodes.xml", "utf-8")
    ElementTree(links).write(folder / "edges.xml", "utf-8")
    words = ["-n", "nodes.xml", "-e", "edges.xml", "-o", "net.xml", "--no-internal-links"]
    subprocess.run(
        [program("netconvert") or "netconvert", *words], cwd=folder, check=True, capture_output=True
    )


def _ends(edge: Edge) -> tuple[Node, Node]:
    return edge[0].back.node, edge[-1].node


def _length_m(edge: Edge) -> float:
    return sum(leg.edge.length_m for leg in edge)


def _find(route: list[Edge], place_m: float) -> tuple[Edge, float]:
    for edge in route:
        if place_m <= _length_m(edge):
            break
        place_m -= _length_m(edge)
    return edge, place_m


def _add(parent: Element, tag: str, **values: object) -> Element:
    return SubElement(parent, tag, {key: str(value) for key, value in values.items()})

"""Awkward railways for the track diagram."""

import random

from hradlo.logic.layout.draft import link
from hradlo.logic.layout.load import parse_layout
from hradlo.logic.layout.model import Layout, Point, Setting

HEAD = 'format = 1\nname = "Test"\nspeed_kmh = 80\n'

ODD = {
    "bare": "tracks.1 = { from_km = 0, to_km = 1 }",
    "backwards": """
        tracks.1 = { from_km = 0, to_km = 3 }
        tracks.B = { from_km = 50, to_km = 48, buffers = [48] }
        joins = [{ on = "1", km = 3, to = "B", to_km = 50 }]
        [stations.Lipa]
        tracks.2 = { from_km = 100, to_km = 102 }
        points.1 = { km = 1, to = "2", to_km = 102, opens = "up" }
        points.2 = { km = 2, to = "2", to_km = 100, opens = "down" }
        signals.L = { km = 0.7, facing = "up", distant_km = 0.2 }
        signals.L1 = { km = 1.9, facing = "up" }
        signals.L2 = { on = "2", km = 100.1, facing = "down" }
        signals.S1 = { km = 1.1, facing = "down" }
        signals.S2 = { on = "2", km = 101.9, facing = "up" }
        signals.S = { on = "B", km = 49.5, facing = "up", distant_km = 48.8 }
    """,
    "oval": """
        tracks.1 = { from_km = 0, to_km = 3 }
        joins = [{ on = "1", km = 3, to = "1", to_km = 0 }]
        [stations.Lipa]
        tracks.2 = { from_km = 1, to_km = 2 }
        points.1 = { km = 1, to = "2" }
        points.2 = { km = 2, to = "2" }
        signals.L = { km = 0.7, facing = "up" }
        signals.L1 = { km = 1.9, facing = "up" }
        signals.L2 = { on = "2", km = 1.9, facing = "up" }
    """,
    "triangle": """
        tracks.1 = { from_km = 0, to_km = 4 }
        tracks.B = { from_km = 0, to_km = 5 }
        [stations.Fork]
        tracks.C = { from_km = 0, to_km = 0.8, boundaries = [0.4] }
        points.1 = { km = 1, to = "B", to_km = 0 }
        points.2 = { km = 2, to = "C", to_km = 0, opens = "down" }
        points.3 = { on = "B", km = 0.9, to = "C", to_km = 0.8 }
        signals.L = { km = 0.7, facing = "up" }
        signals.S = { km = 2.3, facing = "down" }
        signals.BS = { on = "B", km = 1.2, facing = "down" }
        [stations."Branch terminus"]
        tracks.2 = { from_km = 0, to_km = 0.4 }
        points.1 = { on = "B", km = 3.5, to = "2", to_km = 0 }
        signals.L = { on = "B", km = 3.2, facing = "up" }
        signals.S2 = { on = "2", km = 0.1, facing = "down" }
    """,
    "yard": """
        tracks.1 = { from_km = 0, to_km = 3 }
        tracks.2 = { from_km = 0, to_km = 3 }
        halts = { "Lipa zastávka" = 0.4 }
        [stations.Lipa]
        crossovers = [
            { points = ["1", "4"], on = ["1", "2"], km = [0.8, 0.9] },
            { points = ["2", "3"], on = ["2", "1"], km = [0.8, 0.9] },
            { points = ["12", "13"], on = ["3", "2"], km = [1.8, 1.9] },
        ]
        tracks.0 = { from_km = 2.2, to_km = 2.5 }
        tracks.3 = { from_km = 1.0, to_km = 2.0 }
        tracks.4 = { from_km = 1.0, to_km = 2.0 }
        tracks.5 = { from_km = 1.05, to_km = 1.6 }
        tracks.6 = { from_km = 0.7, to_km = 1.3 }
        points.5 = { km = 1.0, to = "3" }
        points.6 = { on = "2", km = 1.0, to = "4" }
        points.7 = { on = "3", km = 1.05, to = "5" }
        points.8 = { on = "4", km = 1.3, to = "6" }
        points.14 = { km = 2.0, to = "3" }
        points.15 = { on = "2", km = 2.0, to = "4" }
        points.16 = { km = 2.2, to = "0" }
        signals.1L = { km = 0.4, facing = "up" }
        signals.2L = { on = "2", km = 0.4, facing = "up" }
        signals.S1 = { km = 1.1, facing = "down" }
        signals.Lc1 = { km = 1.1, facing = "up" }
        signals.S3 = { on = "3", km = 1.1, facing = "down" }
        signals.L3 = { on = "3", km = 1.7, facing = "up" }
    """,
    "fittings": """
        tracks.1 = { from_km = 0, to_km = 4 }
        tracks.2 = { from_km = 0, to_km = 4 }
        crossings.P1 = { km = 0.2, barriers = false }
        crossings.P2 = { km = 0.72, barriers = true }
        crossings.P3 = { km = 1.5, barriers = true }
        crossings.P4 = { km = 1.7, barriers = true, on = ["Lipa/3", "2"] }
        [stations.Lipa]
        crossovers = [{ points = ["1", "2"], on = ["1", "2"], km = [0.7, 0.78], coupled = true }]
        tracks.3 = { from_km = 0.9, to_km = 2.1 }
        tracks.4 = { from_km = 1.0, to_km = 2.0 }
        tracks.5 = { from_km = 1.2, to_km = 1.45, buffers = [1.45], detection = [[1.23, "none"]] }
        tracks.6 = { from_km = 1.1, to_km = 1.9 }
        tracks.X = { from_km = 2.3, to_km = 2.5 }
        tracks.7 = { from_km = 2.2, to_km = 3 }
        points.3 = { on = "1", km = 0.9, to = "3" }
        points.4 = { on = "2", km = 1.0, to = "4" }
        points.5 = { on = "4", km = 1.1, to = "6" }
        points.6 = { on = "3", km = 1.2, to = "5", key = "EZ1" }
        points.7 = { on = "4", km = 1.9, to = "6" }
        points.8 = { on = "2", km = 2.0, to = "4" }
        points.9 = { on = "1", km = 2.1, to = "3" }
        points.10 = { on = "1", km = 2.2, to = "7" }
        points.11 = { on = "2", km = 2.3, to = "X" }
        points.13 = { on = "7", km = 2.5, to = "X" }
        slips.12 = { kind = "double", on = "X", km = 2.4, across = "1" }
        derailers.Vk1 = { on = "5", km = 1.26, key = "EZ1" }
        derailers.Vk2 = { on = "7", km = 2.6 }
        signals.1L = { on = "1", km = 0.4, facing = "up" }
        signals.2L = { on = "2", km = 0.4, facing = "up" }
        signals.Se1 = { on = "1", km = 0.65, facing = "up", kind = "shunt" }
        signals.Se2 = { on = "7", km = 2.65, facing = "down", kind = "shunt" }
        signals.Se3 = { on = "4", km = 1.95, facing = "up", kind = "shunt" }
        signals.S3 = { on = "3", km = 1.0, facing = "down", kind = "both" }
        signals.L1 = { on = "1", km = 2.0, facing = "up", kind = "both" }
        signals.L4-6 = { on = "4", km = 1.95, facing = "up", group = { 4 = 1.85, 6 = 1.85 } }
    """,
    "siding": """
        tracks.1 = { from_km = 0, to_km = 8 }
        [stations.Lipa]
        signals.L1 = { km = 0.5, facing = "up" }
        signals.Se1 = { km = 0.2, facing = "up", kind = "shunt" }
        signals.S = { km = 1, facing = "down" }
        [stations.Buk]
        signals.L = { km = 7, facing = "up" }
        signals.S1 = { km = 7.5, facing = "down" }
        [lines.Lipa-Buk]
        block = "AH"
        between = ["Lipa/S", "Buk/L"]
        tracks.Pila = { from_km = 4, to_km = 4.3, buffers = [4.3], detection = [[4.05, "none"]] }
        points.P1 = { km = 4, to = "Pila", key = "EZ" }
        derailers.PVk1 = { on = "Pila", km = 4.05, coupled = "P1" }
    """,
}


def odd(name: str) -> Layout:
    return parse_layout(HEAD + ODD[name])


def slip(kind: str) -> Layout:
    return parse_layout(HEAD + ODD["fittings"].replace('"double"', f'"{kind}"'))


def country_line(crossings: int) -> Layout:
    text = HEAD + "tracks.1 = { from_km = 0, to_km = 60 }\n"
    for number in range(crossings):
        text += f"crossings.P{number} = {{ km = {3 + number * 1.3:.1f}, barriers = true }}\n"
    return parse_layout(text)


def four_legs(slip: bool) -> Layout:
    """A connection from track 3 to track 2 that crosses track 1 on a diamond or a double slip."""
    layout = parse_layout(f"""{HEAD}
        tracks.1 = {{ from_km = 0, to_km = 2, boundaries = [0.5, 1.5], speeds = [[1, 60]] }}
        tracks.2 = {{ from_km = 0, to_km = 2 }}
        tracks.3 = {{ from_km = 0, to_km = 2 }}
        [stations.Lipa]
        tracks.X = {{ from_km = 7, to_km = 7.2, boundaries = [7.05, 7.15], speeds = [[7.1, 40]] }}
        points.1 = {{ on = "3", km = 0.9, to = "X", to_km = 7.2, opens = "up" }}
        points.3 = {{ on = "2", km = 1.1, to = "X", to_km = 7, opens = "down" }}
    """)
    node, other = (next(n for n in layout.nodes if n.km == km) for km in (1, 7.1))
    layout.nodes.remove(other)
    (west, east), (south, north) = node.legs, other.legs
    for leg in other.legs:
        leg.node = node
        node.legs.append(leg)
    if slip:
        node.label, node.points = "2", ("Lipa/2a", "Lipa/2b")
        layout.points.update(
            {name: Point(name, name[5:], "Lipa", nodes=[node]) for name in node.points}
        )
        for leg in node.legs:
            leg.onward.clear()
        for a in (west, north):
            for b in (east, south):
                link(
                    a,
                    b,
                    Setting("Lipa/2a", "normal" if a is west else "reverse"),
                    Setting("Lipa/2b", "normal" if b is east else "reverse"),
                )
    return layout


def corridor(stations: int) -> Layout:
    """Double track with automatic block, and a four-track station every 8 km."""
    text = HEAD + "".join(f"tracks.{t} = {{ from_km = 0, to_km = {stations * 8} }}\n" for t in "12")
    for number in range(stations):
        km = number * 8 + 3
        text += f"""[stations.S{number}]
            crossovers = [
                {{ points = ["1", "2"], on = ["1", "2"], km = [{km + 0.2}, {km + 0.28}] }},
                {{ points = ["7", "8"], on = ["2", "1"], km = [{km + 1.6}, {km + 1.68}] }},
            ]
        """
        for main, loop in ((1, 3), (2, 4)):
            text += f"""tracks.{loop} = {{ from_km = {km + 0.4}, to_km = {km + 1.5} }}
                points.{loop} = {{ on = "{main}", km = {km + 0.4}, to = "{loop}" }}
                points.{loop + 2} = {{ on = "{main}", km = {km + 1.5}, to = "{loop}" }}
                signals.{main}L = {{ on = "{main}", km = {km}, facing = "up" }}
                signals.{main}S = {{ on = "{main}", km = {km + 2}, facing = "down" }}
            """
        for track in range(1, 5):
            text += f"""signals.S{track} = {{ on = "{track}", km = {km + 0.5}, facing = "down" }}
                signals.L{track} = {{ on = "{track}", km = {km + 1.4}, facing = "up" }}
            """
        for track in (1, 2) if number else ():
            blocks = [km - back for back in (4.8, 3.6, 2.4, 1.2)]
            text += f"""[lines."{number}-{track}"]
                block = "AB"
                between = ["S{number - 1}/{track}S", "S{number}/{track}L"]
                prefix = "{track}-"
                up = {blocks}
                down = {blocks}
            """
    return parse_layout(text)


def tangle(seed: int) -> Layout:
    """Tracks joined anywhere and any way round, strewn with signals, derailers and roads."""
    rng = random.Random(seed)
    spots = {"1": rng.sample(range(1, 300), 299)}
    text = HEAD + "tracks.1 = { from_km = 0, to_km = 3 }\n[stations.Lipa]\n"
    for number in range(2, rng.randint(3, 9)):
        length, hosts = rng.choice([30, 80, 200]), list(spots)
        text += f"tracks.{number} = {{ from_km = 0, to_km = {length / 100} }}\n"
        for end, opens in rng.sample([(0, "up"), (length, "down")], rng.choice([1, 2, 2])):
            on = rng.choice(hosts)
            opens = rng.choice([opens, opens, opens, "up", "down"])
            text += (
                f'points.{number}{end} = {{ on = "{on}", km = {spots[on].pop() / 100}, '
                f'to = "{number}", to_km = {end / 100}, opens = "{opens}" }}\n'
            )
        spots[str(number)] = rng.sample(range(1, length), length - 1)
    for number in range(rng.randint(0, 12)):
        on, facing = rng.choice(list(spots)), rng.choice(["up", "down"])
        where = f'on = "{on}", km = {spots[on].pop() / 100}, facing = "{facing}"'
        kind = rng.choice(["main", "main", "shunt", "both"])
        text += f'signals.{"W" * rng.randint(1, 5)}{number} = {{ {where}, kind = "{kind}" }}\n'
    for number in range(rng.randint(0, 3)):
        on, key = rng.choice(list(spots)), rng.choice(["", ', key = "EZ"'])
        text += f'derailers.Vk{number} = {{ on = "{on}", km = {spots[on].pop() / 100}{key} }}\n'
    text += "[crossings]\n"
    for number in range(rng.randint(0, 3)):
        km = spots["1"].pop() / 100 + 0.005
        text += f"P{number} = {{ km = {km:.3f}, barriers = true }}\n"
    return parse_layout(text)

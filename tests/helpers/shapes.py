"""Small railways that are not a row of stations between two open ends."""

from hradlo.logic.layout.load import parse_layout

_LOOP = """
    tracks.2 = { from_km = 0.45, to_km = 1.05 }
    points.1 = { km = 0.45, to = "2" }
    points.2 = { km = 1.05, to = "2" }
    signals.L = { km = 0.2, facing = "up", distant_km = 3.7 }
    signals.S = { km = 1.3, facing = "down", distant_km = 1.8 }
    signals.L1 = { km = 0.99, facing = "up" }
    signals.L2 = { on = "2", km = 0.99, facing = "up" }
    signals.S1 = { km = 0.51, facing = "down" }
    signals.S2 = { on = "2", km = 0.51, facing = "down" }
"""
_OVAL = f"""
    joins = [{{ on = "1", km = 4, to = "1", to_km = 0 }}]
    tracks.1 = {{ from_km = 0, to_km = 4 }}
    [stations.A]{_LOOP}
"""
_THROUGH = """
    tracks.1 = { from_km = 0, to_km = 4 }
    [stations.A]
    tracks.2 = { from_km = 1.45, to_km = 2.05 }
    points.1 = { km = 1.45, to = "2" }
    points.2 = { km = 2.05, to = "2" }
    signals.L = { km = 1.2, facing = "up", distant_km = 0.7 }
    signals.S = { km = 2.3, facing = "down", distant_km = 2.8 }
    signals.L1 = { km = 1.99, facing = "up" }
    signals.L2 = { on = "2", km = 1.99, facing = "up" }
    signals.S1 = { km = 1.51, facing = "down" }
    signals.S2 = { on = "2", km = 1.51, facing = "down" }
"""
_ONE_WAY = """
    tracks.1 = { from_km = 0, to_km = 9, one_way = "up" }
    stations.A.signals.L = { km = 1.0, facing = "up", distant_km = 0.5 }
    stations.A.signals.L1 = { km = 2.0, facing = "up" }
    stations.B.signals.L = { km = 7.0, facing = "up" }
    stations.B.signals.L1 = { km = 8.0, facing = "up" }
    lines.AB = { block = "BLOCK", between = ["A/L1", "B/L"], up = [3.5, 5.5] }
"""
SHAPES = {
    "terminus": """
        tracks.1 = { from_km = 0, to_km = 2.5, buffers = [2.5] }
        [stations.T]
        tracks.2 = { from_km = 1.95, to_km = 2.5 }
        points.1 = { km = 1.95, to = "2" }
        signals.L = { km = 1.7, facing = "up", distant_km = 1.2 }
        signals.S1 = { km = 2.02, facing = "down" }
        signals.S2 = { on = "2", km = 2.02, facing = "down" }
    """,
    "engine release": """
        tracks.1 = { from_km = 0, to_km = 2.6, buffers = [2.6], boundaries = [2.46] }
        [stations.T]
        platform_km = { up = 2.4 }
        tracks.2 = { from_km = 1.95, to_km = 2.52, boundaries = [2.46] }
        points.1 = { km = 1.95, to = "2" }
        points.2 = { km = 2.52, to = "2" }
        signals.L = { km = 1.7, facing = "up", distant_km = 1.2 }
        signals.S1 = { km = 2.02, facing = "down" }
        signals.S2 = { on = "2", km = 2.02, facing = "down" }
        signals.Se1 = { km = 2.46, facing = "up", kind = "shunt" }
        signals.Se2 = { on = "2", km = 2.46, facing = "up", kind = "shunt" }
    """,
    "oval": _OVAL,
    "oval with a line": _OVAL + '[lines.ring]\nblock = "AH"\nbetween = ["S", "L"]',
    "junction": """
        tracks.1 = { from_km = 0, to_km = 5, one_way = "up" }
        tracks.2 = { from_km = 0, to_km = 5, one_way = "down" }
        tracks.3 = { from_km = 2, to_km = 5, one_way = "up" }
        [stations.J]
        points.1 = { on = "1", km = 2.0, to = "3" }
        slips.D = { on = "2", km = 2.08, across = "3", kind = "diamond" }
        signals.A = { on = "1", km = 1.8, facing = "up", distant_km = 1.3 }
        signals.B = { on = "2", km = 2.3, facing = "down", distant_km = 2.8 }
    """,
    **{f"one-way {b}": _ONE_WAY.replace("BLOCK", b) for b in ("AB", "AH", "RPB", "telephone")},
    "split platform": _THROUGH.replace("to_km = 4", "to_km = 4, boundaries = [1.75]"),
    "platform with a signal": _THROUGH + 'signals.Lc = { km = 1.75, facing = "up" }',
    "closed": """
        detection = "axle-counters"
        tracks.1 = { from_km = 0, to_km = 3, buffers = [0, 3] }
        stations.S.signals.A = { km = 0.5, facing = "up" }
        stations.S.signals.B = { km = 1.5, facing = "up" }
    """,
}


def shape(name, *changes):
    """Each change is a text and what takes its place."""
    text = f'format = 1\nname = "{name}"\nspeed_kmh = 60\nbraking_distance_m = 500\n{SHAPES[name]}'
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return parse_layout(text)


def single_line(loops, block="AH", tracks=2):
    """Stations 5 km apart. Each further track of a station is shorter than the one before."""
    text = [
        'format = 1\nname = "Single line"\nspeed_kmh = 80',
        f"tracks.1 = {{ from_km = 0, to_km = {5 * loops} }}",
    ]
    for n in range(loops):
        km = 5 * n + 2.5
        text.append(f"[stations.S{n}]")
        for name, side, facing in (("L", -1, "up"), ("S", 1, "down")):
            place = f"km = {km + side * 0.8:.2f}, distant_km = {km + side * 1.5:.2f}"
            text.append(f'signals.{name} = {{ {place}, facing = "{facing}" }}')
        for track in range(1, tracks + 1):
            half = 0.65 - 0.1 * track
            low, high = f"{km - half:.2f}", f"{km + half:.2f}"
            if track > 1:
                text += [
                    f"tracks.{track} = {{ from_km = {low}, to_km = {high} }}",
                    f'points.a{track} = {{ km = {low}, to = "{track}" }}',
                    f'points.b{track} = {{ km = {high}, to = "{track}" }}',
                ]
            half = (half if track > 1 else 0.65 - 0.1 * tracks) - 0.06
            text += [
                f'signals.L{track} = {{ on = "{track}", km = {km + half:.2f}, facing = "up" }}',
                f'signals.S{track} = {{ on = "{track}", km = {km - half:.2f}, facing = "down" }}',
            ]
    for n in range(1, loops):
        text.append(f'[lines.{n}]\nblock = "{block}"\nbetween = ["S{n - 1}/S", "S{n}/L"]')
        if block == "AB":
            text.append(f'prefix = "{n}-"\nup = [{5 * n}]\ndown = [{5 * n}]')
    return parse_layout("\n".join(text))

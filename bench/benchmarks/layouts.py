"""Generated layouts: the smallest that have a block system, and lines of any length."""

from hradlo.logic.czech.systems import Block
from hradlo.logic.layout.load import parse_layout
from hradlo.logic.layout.model import Layout


def two_posts(block: Block) -> Layout:
    """One line between two places that have a home and a starter each, and no points."""
    up, down = ("[5.0, 6.5]", "[7.0, 5.5]") if block == "AB" else ("[5.5]", "[6.5]")
    return parse_layout(f"""
        format = 1
        name = "Two posts with {block}"
        speed_kmh = 80
        detection = "{"axle-counters" if block == "AH" else "track-circuits"}"
        tracks.1 = {{ from_km = 1, to_km = 11 }}
        stations.A.signals.L = {{ km = 3.0, facing = "up", distant_km = 2.3 }}
        stations.A.signals.S = {{ km = 3.5, facing = "down" }}
        stations.B.signals.L = {{ km = 8.5, facing = "up" }}
        stations.B.signals.S = {{ km = 9.0, facing = "down", distant_km = 9.7 }}
        lines.AB = {{ block = "{block}", between = ["A/S", "B/L"], up = {up}, down = {down} }}
    """)


def double_line(stations: int) -> Layout:
    """Stations 9 km apart on double track with AB, each with two loops and four crossovers."""
    text = [
        f'format = 1\nname = "{stations} stations"\nspeed_kmh = 160\nbraking_distance_m = 1000',
        *(f"tracks.{track} = {{ from_km = 0, to_km = {9 * stations} }}" for track in (1, 2)),
    ]
    for number in range(stations):
        text += _station(number, 9 * number + 4.5, first=not number, last=number == stations - 1)
    for number in range(1, stations):
        kms = [round(9 * number - 3.4 + 1.36 * at, 3) for at in range(1, 5)]
        text += [
            f'[lines."{number}-{track}"]\nblock = "AB"\nprefix = "{track}-"\n'
            f"up = {kms}\ndown = {kms}\n"
            f'between = ["S{number - 1}/{track}S", "S{number}/{track}L"]'
            for track in (1, 2)
        ]
    text.append("[trains]\nEx = { length_m = 200, brake_ms2 = 1.0 }")
    return parse_layout("\n".join(text))


def _station(number: int, km: float, first: bool, last: bool) -> list[str]:
    def at(offset: float) -> str:
        return f"{km + offset:.3f}"

    crossovers = ", ".join(
        f'{{ points = ["{2 * n + 1}", "{2 * n + 2}"], on = ["{1 + n % 2}", "{2 - n % 2}"], '
        f"km = [{at(offset)}, {at(offset + 0.09)}], coupled = true }}"
        for n, offset in enumerate((-0.75, -0.63, 0.54, 0.66))
    )
    text = [f"[stations.S{number}]", f"crossovers = [{crossovers}]"]
    for main, loop in ((1, 3), (2, 4)):
        text += [
            f"tracks.{loop} = {{ from_km = {at(-0.45)}, to_km = {at(0.45)} }}",
            f'points.1{loop} = {{ on = "{main}", km = {at(-0.45)}, to = "{loop}" }}',
            f'points.2{loop} = {{ on = "{main}", km = {at(0.45)}, to = "{loop}" }}',
        ]
        for name, sign, facing, outer in (
            (f"{main}L", -1, "up", first),
            (f"{main}S", 1, "down", last),
        ):
            distant = f", distant_km = {at(sign * 2.1)}" * outer
            text.append(
                f'signals.{name} = {{ on = "{main}", km = {at(sign * 1.1)}, '
                f'facing = "{facing}"{distant} }}'
            )
        for track in (main, loop):
            text.append(f'signals.L{track} = {{ on = "{track}", km = {at(0.38)}, facing = "up" }}')
            text.append(
                f'signals.S{track} = {{ on = "{track}", km = {at(-0.38)}, facing = "down" }}'
            )
    return text


def yard() -> Layout:
    """Flank points, a derailer, a section inside a fouling mark, and overlaps over points."""
    return parse_layout("""
        format = 1
        name = "Yard"
        speed_kmh = 80
        tracks.1 = { from_km = 0, to_km = 5 }
        tracks.2 = { from_km = 0, to_km = 2.6, buffers = [2.6] }
        trains.Os = { length_m = 60, accel_ms2 = 0.6, brake_ms2 = 0.6, stops = true }
        [stations.Y]
        crossovers = [{ points = ["1", "2"], on = ["2", "1"], km = [2.000, 2.090] }]
        tracks.3 = { from_km = 2.200, to_km = 3.050, boundaries = [2.225] }
        points.3 = { km = 2.200, to = "3", fouling_km = 2.250 }
        points.4 = { km = 3.050, to = "3" }
        derailers.Vk = { on = "2", km = 2.080 }
        signals.A = { km = 1.700, facing = "up", distant_km = 1.000 }
        signals.B = { on = "2", km = 1.700, facing = "up", distant_km = 1.000 }
        signals.L1 = { km = 3.010, facing = "up" }
        signals.L3 = { on = "3", km = 3.010, facing = "up" }
        signals.C = { km = 3.100, facing = "down", distant_km = 3.800 }
        signals.S1 = { km = 2.520, facing = "down" }
        signals.S2 = { on = "2", km = 2.100, facing = "down", kind = "shunt" }
    """)


def branch() -> Layout:
    """A loop with axle counters, a crossing with lights only, and a siding under a key."""
    return parse_layout("""
        format = 1
        name = "Branch line"
        speed_kmh = 60
        braking_distance_m = 400
        detection = "axle-counters"
        tracks.1 = { from_km = 0, to_km = 4 }
        crossings.P1 = { km = 2.9, barriers = false }
        trains.Os = { length_m = 40, stops = true }
        [stations.B]
        tracks.2 = { from_km = 1.5, to_km = 2.0 }
        tracks.siding = { from_km = 1.8, to_km = 1.7, detection = [[1.75, "none"]] }
        points.1 = { km = 1.5, to = "2" }
        points.2 = { km = 2.0, to = "2" }
        points.3 = { on = "2", km = 1.8, to = "siding", key = "K" }
        derailers.Vk = { on = "siding", km = 1.75, key = "K" }
        signals.L = { km = 1.3, facing = "up", distant_km = 0.9 }
        signals.L1 = { km = 1.95, facing = "up" }
        signals.L2 = { on = "2", km = 1.95, facing = "up" }
        signals.S = { km = 2.2, facing = "down", distant_km = 2.6 }
        signals.S1 = { km = 1.55, facing = "down" }
        signals.S2 = { on = "2", km = 1.55, facing = "down" }
    """)

"""What hradlo derives from a layout, set against the plain reading of it."""

import json
from itertools import product

from hradlo.bench import derive_routes, parse_layout
from hradlo.logic.layout import walk

from helpers.plain_reading import NORMAL, REVERSE, STEP_M, Plan


def ours(text):
    """As plain data. A section is told by one piece of it."""
    layout = parse_layout(text)

    def sections(names):
        edges = (layout.sections[name].edges[0] for name in names)
        return [(edge.track.id, round(edge.low_km * 200)) for edge in edges]

    return [
        {
            "start": route.start,
            "points": sorted(route.points),
            "sections": sections(route.sections),
            "length": round(route.way.length_m),
            "speed": route.way.speed_kmh,
            "overlap": sections(route.overlap),
            "overlap points": sorted(route.overlap_points),
            "fouling": sections(route.fouling),
            "flank points": sorted(route.flank_points),
            "flank signals": route.flank_signals,
            "approach": sections({b.leg.edge.section for b in walk.approach_to(route.way.start)}),
        }
        for route in derive_routes(layout)
        if route.kind == "train"
    ]


class Reading:
    def __init__(self, text):
        self.plan = plan = Plan(text)
        starts = [s.name for s in plan.signals.values() if s.kind != "shunt" and s.station]
        self.ways = {(s, lie): moves for s in starts for lie, moves in plan.ways(s).items()}
        self.overlaps = {key: plan.overlap(key[0], moves) for key, moves in self.ways.items()}
        self.approaches = {signal: plan.approach(signal) for signal in starts}

    def disagreements(self, rows):
        plan, rows = self.plan, json.loads(json.dumps(rows))
        rows = {(row["start"], frozenset(map(tuple, row["points"]))): row for row in rows}
        found = set() if rows.keys() == self.ways.keys() else {"ways"}
        for key in rows.keys() & self.ways.keys():
            row, moves = rows[key], self.ways[key]
            listed = {
                column: [plan.section[tuple(piece)] for piece in row[column]]
                for column in ("sections", "overlap", "fouling", "approach")
            }
            trailed = {*map(tuple, row["overlap points"])}
            held = {*key[1], *trailed, *map(tuple, row["flank points"])}
            agreed = {
                "ways": (listed["sections"], row["length"])
                == (plan.sections(moves), len(moves) * STEP_M),
                "speeds": row["speed"] == plan.speed_kmh(moves),
                "overlaps": ({*listed["overlap"]}, trailed) == self.overlaps[key],
                "fouling": {*listed["fouling"]} == plan.fouling(moves),
                "approaches": {*listed["approach"]} == self.approaches[key[0]],
                "flanks": self.flanks_hold(key[0], moves, held, row["flank signals"]),
            }
            found |= {what for what, same in agreed.items() if not same}
        return found

    def flanks_hold(self, signal, moves, held, at_stop):
        """However the free points lie, nothing rolls in from an end or past a signal.

        And no signal stands in for a point or a derailer: no free one would keep more out.
        """
        plan, station = self.plan, signal.rpartition("/")[0]
        free = [d for d in plan.drives if d not in dict(held) and d.startswith(f"{station}/")]
        if len(dict(held)) < len(held):
            return False
        for positions in product((NORMAL, REVERSE), repeat=len(free)):
            lie = held | {*zip(free, positions, strict=True)}
            if not {move.needs for move in moves if move.needs} <= lie:
                return False
            for outwards in plan.intruders(signal, moves, lie, at_stop):
                onward = plan.moves(outwards)
                turns_away = len(onward) == 1 and onward[0].needs and onward[0].needs[0]
                if not onward or turns_away in free:
                    return False
        # A siding's derailer is used even where the siding's signal stands before it.
        beside = {spot.track for spot in plan.intruders(signal, moves, held, at_stop)}
        stopped = {spot.track for spot, each in plan.signals.items() if each.name in at_stop}
        return not any(n in free and t in beside & stopped for (t, _), n in plan.derailers.items())

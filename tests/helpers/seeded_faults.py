"""For each safety rule, a fault in the logic and the steps that show it."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE
from hradlo.logic.engine.program import state

from helpers.railway import broken, rewired


def loose_routes(logic):
    return broken(logic, "route", no_conflict=TRUE, signals_sound=TRUE)


SEEDS = {
    "way": ("loop", lambda x: broken(x, "route", track_clear=TRUE), ["1K", "set route L-L1"]),
    "flank": (
        "loop",
        lambda x: rewired(x, wires.lamp("Lipa/S2", "yellow"), state("route", "Lipa/L-L1", "clear")),
        ["set route L-L1"],
    ),
    "overlap": ("loop", loose_routes, ["set route L-L1", "set route L2-T2"]),
    "conflict": ("loop", loose_routes, ["set route L-L1", "set route S1-T1"]),
    "point": (
        "loop",
        lambda x: broken(x, "point", free_to_reverse=TRUE),
        ["V1", "reverse point 1"],
    ),
    "consent": (
        "benesov-kamenice",
        lambda x: broken(x, "consent", given=TRUE),
        ["ask consent Kamenice/L"],
    ),
    "aspect": (
        "loop",
        lambda x: rewired(x, wires.lamp("Lipa/L", "lower_yellow"), FALSE),
        ["set route L-L2"],
    ),
    "crossing": (
        "as-crossing",
        lambda x: broken(x, "crossing", demand=FALSE),
        ["ISLAND"],
    ),
    "approach": (
        "loop",
        lambda x: broken(x, "route", approached=FALSE),
        ["set route L-L1", "T1", "cancel route L-L1", "reverse point 1"],
    ),
}

"""For each safety rule, a fault in the logic and the steps that show it.

A step is a command, a section to occupy or with - to clear, or with ! a failure. Empty waits.
"""

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import step

from helpers.railway import broken, rewired, shortened, with_step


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
    "command": (
        "loop",
        lambda x: with_step(x, "route", step("dropped", "clear", when="track_clear")),
        ["set route L-L1", "1K", "-1K"],
    ),
    "red": ("loop", lambda x: rewired(x, wires.lamp("Lipa/L1", "red"), FALSE), ["1K"]),
    "warning": (
        "bysice",
        lambda x: rewired(
            rewired(x, wires.lamp("Byšice/L", "yellow"), FALSE),
            wires.lamp("Byšice/L", "green"),
            state("signal", "Byšice/L", "proceed"),
        ),
        ["set route Lc1-L1a", "set route L-Lc1"],
    ),
    "locking": (
        "as-crossing",
        lambda x: with_step(x, "route", step("entered", "idle")),
        ["set route HS-S6", "6K3", "reverse point 2"],
    ),
    "overlap time": (
        "loop",
        lambda x: shortened(x, "stopped"),
        ["set route L-L1", "V1", "1K", "-V1", "set route L2-T2"],
    ),
    "throw": ("loop", lambda x: broken(x, "point", "Lipa/1", call_reverse=TRUE), ["1K"]),
    "trailed": (
        "loop",
        lambda x: broken(x, "point", reset=TRUE),
        ["!point trailed:1", "set route L-L2"],
    ),
    "detection": (
        "loop",
        lambda x: broken(x, "section", handed_on=TRUE),
        ["V1", "1K", "-V1", "-1K", "set route L-L1"],
    ),
    "block": (
        "decin-benesov",
        lambda x: broken(x, "block", reset=TRUE),
        ["Východ–Soutěska/T8", "-Východ–Soutěska/T8"],
    ),
    "grant": (
        "benesov-kamenice",
        lambda x: broken(x, "consent", grant=TRUE),
        ["ask consent Kamenice/L"],
    ),
    "barriers": (
        "as-crossing",
        lambda x: rewired(x, wires.raise_barriers("P330"), ~state("crossing", "P330", "lowering")),
        ["ISLAND", "", "", "", ""],
    ),
    "crossing fault": (
        "as-crossing",
        lambda x: broken(x, "crossing", timed_out=FALSE),
        ["set route L6-T3", "!barrier stuck:P330", "close crossing P330", *[""] * 5],
    ),
    "annulment": (
        "as-crossing",
        lambda x: broken(x, "annulment", timed_out=FALSE),
        ["V2", "6K2", "6K3", "-V2", "-6K2", *[""] * 25],
    ),
    "restart": (
        "loop",
        lambda x: broken(x, "logic", delay_over=TRUE),
        ["restart logic", "reverse point 1"],
    ),
}

"""The rules on a level crossing's barriers."""

from hradlo.logic import wires
from hradlo.logic.czech.crossing import REACTION_S
from hradlo.logic.engine.expr import Bit, Expr
from hradlo.logic.layout.approaches import times_of
from hradlo.logic.layout.model import Crossing
from hradlo.logic.safety.watch import memory
from hradlo.logic.safety.ways import Onlooker


def watch_barriers(on: Onlooker, crossing: Crossing, demand: Expr) -> dict[str, Expr]:
    """`demand` is true while the road must be warned. Returns the ways in which they fail."""
    watch, name, pre_warning_s = on.watch, crossing.id, times_of(crossing).pre_warning_s
    lift, which = Bit(wires.raise_barriers(name)), f"the barriers of crossing {name}"
    at_top, at_bottom = (Bit(wires.barriers(name, position)) for position in ("up", "down"))
    warning = ~Bit(wires.quiet(name))
    pre_warned = watch.waited(memory("road", name, "pre_warned"), warning, pre_warning_s)
    # Barriers that have already left the top can only be let down.
    too_soon, falls = at_top & ~at_bottom & ~pre_warned, watch.before(lift) & ~lift
    watch.forbid_act(
        "barriers", name, f"{which} start down before the pre-warning is over", too_soon, falls
    )

    barred = watch.term(memory("road", name, "barred"), demand & ~Bit(wires.emergency_open(name)))
    due = memory("road", name, "due_down")
    watch.overdue(due, barred & watch.before(barred), pre_warning_s + REACTION_S)
    watch.forbid("barriers", name, f"{which} are not held down for a train", due, lift)
    text = f"{which} rise before the train has cleared the road"
    watch.forbid_act(
        "barriers", name, text, barred & watch.before(barred) & ~at_top, watch.rises(lift)
    )

    late: dict[str, Expr] = {}
    for way, what, on_the_way in (
        ("lowering", "come down", ~lift & ~(at_bottom & ~at_top)),
        ("raising", "gone up", lift & ~(at_top & ~at_bottom) & ~Bit(wires.emergency_open(name))),
    ):
        moving = watch.term(memory("road", name, way), on_the_way)
        running = moving & watch.before(moving)
        over = watch.overdue(memory("road", name, f"{way}_late"), running, on.limits.barriers_s)
        late[f"whose barriers have not {what}"] = over
    return late

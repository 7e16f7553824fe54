"""The rule that nothing is entrusted to a section that shows clear but may hold a train."""

from collections import defaultdict

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, Bit, Expr, any_of
from hradlo.logic.layout.walk import fouled
from hradlo.logic.safety.lines import arrow
from hradlo.logic.safety.points import starts
from hradlo.logic.safety.signals import needed_clear
from hradlo.logic.safety.ways import Onlooker


def watch_doubt(on: Onlooker) -> None:
    layout, watch = on.layout, on.watch
    uses: dict[str, list[Expr]] = defaultdict(list)
    acts: dict[str, list[Expr]] = defaultdict(list)
    for each in on.ways:
        for section in (*needed_clear(each), *each.overlap.sections):
            uses[section].append(each.assured)
        for section, unless in (f for _, leg in each.way.flanks() for f in fouled(each.way, leg)):
            uses[section].append(each.assured & ~(on.view.lie(unless) if unless else FALSE))
    for entry in layout.entries.values():
        for section in entry.sections:
            uses[section].append(Bit(wires.accept(entry.id)))
    for point in layout.points.values():
        for section in () if point.key else point.sections:
            acts[section].append(starts(on, point))
    for end in layout.consent_ends.values():
        for section in end.line.sections:
            acts[section].append(watch.rises(arrow(end)))
    for name in layout.sections:
        doubted, which = on.sections.doubted(name), f"section {name}, which may still hold a train"
        text = f"a movement is let into {which}"
        watch.forbid_opening("detection", name, text, any_of(uses[name]), doubted, premise=doubted)
        text = f"a point or the consent is turned over {which}"
        act = on.view.clear(name) & any_of(acts[name])
        watch.forbid_act("detection", name, text, ~on.sections.empty(name), act, premise=doubted)

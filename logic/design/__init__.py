"""Design rules: what is wrong with a layout that can be read. docs/check.md explains each.

It may import `interlocking` and what lies below that.
"""

from hradlo.logic.design import delays, detection, distances, lockouts, reach, sidings
from hradlo.logic.design.finding import Finding
from hradlo.logic.design.table import table_findings
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.routes.route import Route

__all__ = ["RULES", "Finding", "check_layout"]

RULES = (
    detection.no_signals,
    distances.braking_distances,
    reach.unannounced_signals,
    distances.short_ab_sections,
    detection.short_approaches,
    detection.undetected_points,
    detection.undetected_sections,
    detection.split_sections,
    lockouts.missing_boundaries,
    lockouts.own_overlaps,
    lockouts.crossed_lines,
    reach.signals_without_way,
    reach.unreachable_signals,
    distances.fouling_signals,
    distances.near_points,
    distances.unsignalled_speeds,
    distances.weak_brakes,
    delays.short_delays,
    delays.hasty_track_circuits,
    reach.open_flanks,
    reach.dead_open_ends,
    reach.missing_lines,
    sidings.misplaced_derailers,
    sidings.lone_keys,
)


def check_layout(layout: Layout, routes: list[Route] | None = None) -> list[Finding]:
    """Every fault and note that the design rules find, then those in a user's control table.

    Raises `InputError` for an invariant that cannot be read.
    """
    if layout.spec.invariants:
        build_interlocking(layout, routes)
    found = [finding for rule in RULES for finding in rule(layout)]
    return found if routes is None else [*found, *table_findings(layout, routes)]

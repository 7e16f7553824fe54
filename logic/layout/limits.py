"""How large a layout may be. docs/files.md lists every limit."""

from hradlo.logic.errors import InputError
from hradlo.logic.layout.schema import LayoutSpec, LineSpec, StationSpec

MOST_ELEMENTS = 50_000
MOST_ROUTES, MOST_ROUTES_IN_A_STATION = 20_000, 1_000


def check_size(spec: LayoutSpec) -> None:
    sites = [site for _, site, _ in spec.sites()]
    tracks = [*spec.tracks.values(), *(track for site in sites for track in site.tracks.values())]
    count = (
        len(sites) + len(spec.joins) + (len(spec.halts) + len(spec.crossings)) * len(spec.tracks)
    )
    count += sum(1 + len(t.boundaries) + len(t.speeds) + len(t.gradients) for t in tracks)
    for site in sites:
        count += len(site.points) + len(site.derailers)
        if isinstance(site, StationSpec):
            count += len(site.signals) + len(site.slips) + 3 * len(site.crossovers)
        elif isinstance(site, LineSpec):
            count += len(site.signals) + len(site.up) + len(site.down)
    if count > MOST_ELEMENTS:
        problem = f"has {count:,} elements, and the limit is {MOST_ELEMENTS:,}"
        raise InputError("the layout", problem, "Split it.")

"""Filling in the report's templates."""

from collections.abc import Mapping

from hradlo.bench.diagram import diagram_css
from hradlo.bench.report.digest import digest
from hradlo.bench.report.graph import draw_graph
from hradlo.bench.report.groups import group_headways, group_intervals, group_running_times
from hradlo.bench.report.speeds import draw_speeds
from hradlo.bench.report.strips import fold_diagram
from hradlo.bench.templates import render
from hradlo.logic.layout.schema import SCALES
from hradlo.timing.analysis import Analysis
from hradlo.timing.intervals.interval import PARTS
from hradlo.timing.planning.bottleneck import bottleneck
from hradlo.timing.statistics import figures

_SOURCES = {
    "measured": "real time on real I/O",
    "simulated": "virtual time on a simulated layout",
    "computed": "worked out from the layout's figures",
    "given": "from the traffic file",
    "norm": "a standard value",
}
_LINKS = {"direct": "Direct, within one process", "modbus-tcp": "Modbus TCP"}


def print_page(analysis: Analysis, language: str = "en") -> str:
    record, intervals = analysis.record, analysis.intervals
    run = digest(record.events)
    link, equipment = str(record.head.get("link", "Not recorded")), record.head.get("equipment")
    used = {part.source for interval in intervals for part in interval.parts.values()}
    return render(
        "report/report.html",
        language,
        bottleneck=bottleneck(analysis),
        longest=max(intervals, key=lambda interval: interval.minutes, default=None),
        speeds=draw_speeds(analysis.moves),
        running_times=group_running_times(analysis.running_times),
        layout=record.layout,
        source=record.source,
        meanings=_SOURCES,
        part_sources=sorted(used),
        link=_LINKS.get(link, link),
        equipment=equipment if isinstance(equipment, Mapping) else {},
        run=run,
        assumed=[str(text) for text in record.head.get("assumed", ())],
        scales=SCALES,
        diagram=fold_diagram(record.layout),
        diagram_css=diagram_css(),
        graph=draw_graph(analysis.moves, run),
        count=len(intervals),
        groups=group_intervals(intervals),
        tolerances=sorted({interval.tolerance_min for interval in intervals}),
        parts=PARTS,
        analysis=analysis,
        figures=figures,
        headways=group_headways(analysis.headways),
    )

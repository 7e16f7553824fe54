"""The test bench. These names are hradlo's public Python API; docs/python.md describes them."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hradlo.bench.acceptance.suite import examine as examine
    from hradlo.bench.examples import example_names as example_names
    from hradlo.bench.examples import example_text as example_text
    from hradlo.bench.explorer.search import explore as explore
    from hradlo.bench.explorer.state_machine import Explorer as Explorer
    from hradlo.bench.exports.writer import export as export
    from hradlo.bench.library import open_layout as open_layout
    from hradlo.bench.library import open_logic as open_logic
    from hradlo.bench.panel.server import open_panel as open_panel
    from hradlo.bench.proofs.timed_proof import prove as prove
    from hradlo.bench.report import write_report as write_report
    from hradlo.bench.report import write_tables as write_tables
    from hradlo.bench.scenarios.player import run as run
    from hradlo.bench.scenarios.schema import load_scenario as load_scenario
    from hradlo.bench.scenarios.schema import parse_scenario as parse_scenario
    from hradlo.bench.stages.hardware_options import Hardware as Hardware
    from hradlo.bench.stages.simulated_bench import Bench as Bench
    from hradlo.bench.studies.booked_trials import Planner as Planner
    from hradlo.bench.studies.demo import run_demo as run_demo
    from hradlo.bench.studies.interval_trials import measure as measure
    from hradlo.bench.studies.operation_trials import time_operations as time_operations
    from hradlo.bench.studies.planner_queries import compare as compare
    from hradlo.bench.studies.planner_queries import open_analysis as open_analysis
    from hradlo.bench.studies.planner_queries import running_time as running_time
    from hradlo.bench.wiring.field_service import serve_field as serve_field
    from hradlo.hw.image import UnreachableError as UnreachableError
    from hradlo.hw.iomap import load_io_map as load_io_map
    from hradlo.hw.iomap import parse_io_map as parse_io_map
    from hradlo.hw.sim.equipment import Equipment as Equipment
    from hradlo.hw.sim.equipment import load_equipment as load_equipment
    from hradlo.logic.czech.crossing import CrossingTimes as CrossingTimes
    from hradlo.logic.design import check_layout as check_layout
    from hradlo.logic.errors import InputError as InputError
    from hradlo.logic.imports import import_layout as import_layout
    from hradlo.logic.layout.load import parse_layout as parse_layout
    from hradlo.logic.routes.derive import derive_routes as derive_routes
    from hradlo.logic.routes.read import read_control_table as read_control_table
    from hradlo.logic.routes.sheet import control_table_csv as control_table_csv
    from hradlo.timing.analysis import Analysis as Analysis
    from hradlo.timing.headways.formulas import ah_places as ah_places
    from hradlo.timing.intervals.rounding import operating_interval as operating_interval
    from hradlo.timing.planning.capacity import Day as Day
    from hradlo.timing.planning.capacity import from_mix as from_mix
    from hradlo.timing.planning.capacity import from_sequences as from_sequences
    from hradlo.timing.planning.matrices import read_matrix as read_matrix
    from hradlo.timing.planning.payback import payback as payback
    from hradlo.timing.planning.timetable import read_timetable as read_timetable
    from hradlo.timing.records.event_log import read_event_log as read_event_log
    from hradlo.timing.records.record import read_record as read_record

# Each is imported on first use, so that the command line starts quickly.
_HOMES = {
    "Analysis": "timing.analysis",
    "Bench": "bench.stages.simulated_bench",
    "CrossingTimes": "logic.czech.crossing",
    "Day": "timing.planning.capacity",
    "Equipment": "hw.sim.equipment",
    "Explorer": "bench.explorer.state_machine",
    "Hardware": "bench.stages.hardware_options",
    "InputError": "logic.errors",
    "Planner": "bench.studies.booked_trials",
    "UnreachableError": "hw.image",
    "ah_places": "timing.headways.formulas",
    "check_layout": "logic.design",
    "compare": "bench.studies.planner_queries",
    "control_table_csv": "logic.routes.sheet",
    "derive_routes": "logic.routes.derive",
    "examine": "bench.acceptance.suite",
    "example_names": "bench.examples",
    "example_text": "bench.examples",
    "explore": "bench.explorer.search",
    "export": "bench.exports.writer",
    "from_mix": "timing.planning.capacity",
    "from_sequences": "timing.planning.capacity",
    "import_layout": "logic.imports",
    "load_equipment": "hw.sim.equipment",
    "load_io_map": "hw.iomap",
    "load_scenario": "bench.scenarios.schema",
    "measure": "bench.studies.interval_trials",
    "open_analysis": "bench.studies.planner_queries",
    "open_layout": "bench.library",
    "open_logic": "bench.library",
    "open_panel": "bench.panel.server",
    "operating_interval": "timing.intervals.rounding",
    "parse_io_map": "hw.iomap",
    "parse_layout": "logic.layout.load",
    "parse_scenario": "bench.scenarios.schema",
    "payback": "timing.planning.payback",
    "prove": "bench.proofs.timed_proof",
    "read_control_table": "logic.routes.read",
    "read_event_log": "timing.records.event_log",
    "read_matrix": "timing.planning.matrices",
    "read_record": "timing.records.record",
    "read_timetable": "timing.planning.timetable",
    "run": "bench.scenarios.player",
    "run_demo": "bench.studies.demo",
    "running_time": "bench.studies.planner_queries",
    "serve_field": "bench.wiring.field_service",
    "time_operations": "bench.studies.operation_trials",
    "write_report": "bench.report",
    "write_tables": "bench.report",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"hradlo.{_HOMES[name]}"), name)

"""The test bench. These names are hradlo's public Python API; docs/python.md describes them."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hradlo.bench.acceptance.suite import examine as examine
    from hradlo.bench.bench import Bench as Bench
    from hradlo.bench.demo import run_demo as run_demo
    from hradlo.bench.examples import example_names as example_names
    from hradlo.bench.examples import example_text as example_text
    from hradlo.bench.explorer.machine import Explorer as Explorer
    from hradlo.bench.explorer.search import explore as explore
    from hradlo.bench.exports import export as export
    from hradlo.bench.hardware import Hardware as Hardware
    from hradlo.bench.library import open_layout as open_layout
    from hradlo.bench.library import open_logic as open_logic
    from hradlo.bench.play import run as run
    from hradlo.bench.report import write_report as write_report
    from hradlo.bench.scenario import load_scenario as load_scenario
    from hradlo.bench.scenario import parse_scenario as parse_scenario
    from hradlo.bench.served import serve_field as serve_field
    from hradlo.bench.trials import measure as measure
    from hradlo.hw.image import UnreachableError as UnreachableError
    from hradlo.hw.iomap import load_io_map as load_io_map
    from hradlo.hw.iomap import parse_io_map as parse_io_map
    from hradlo.hw.sim.equipment import Equipment as Equipment
    from hradlo.logic.czech.crossing import CrossingTimes as CrossingTimes
    from hradlo.logic.design import check_layout as check_layout
    from hradlo.logic.errors import InputError as InputError
    from hradlo.logic.layout.load import parse_layout as parse_layout
    from hradlo.logic.proof.prove import prove as prove
    from hradlo.logic.routes.derive import derive_routes as derive_routes
    from hradlo.logic.routes.read import read_control_table as read_control_table
    from hradlo.logic.routes.sheet import control_table_csv as control_table_csv
    from hradlo.timing.finder import find_intervals as find_intervals
    from hradlo.timing.record import read_record as read_record
    from hradlo.timing.rounding import operating_interval as operating_interval

# Each is imported on first use, so that the command line starts quickly.
_HOMES = {
    "Bench": "bench.bench",
    "CrossingTimes": "logic.czech.crossing",
    "Equipment": "hw.sim.equipment",
    "Explorer": "bench.explorer.machine",
    "Hardware": "bench.hardware",
    "InputError": "logic.errors",
    "UnreachableError": "hw.image",
    "check_layout": "logic.design",
    "control_table_csv": "logic.routes.sheet",
    "derive_routes": "logic.routes.derive",
    "examine": "bench.acceptance.suite",
    "example_names": "bench.examples",
    "example_text": "bench.examples",
    "explore": "bench.explorer.search",
    "export": "bench.exports",
    "find_intervals": "timing.finder",
    "load_io_map": "hw.iomap",
    "load_scenario": "bench.scenario",
    "measure": "bench.trials",
    "open_layout": "bench.library",
    "open_logic": "bench.library",
    "operating_interval": "timing.rounding",
    "parse_io_map": "hw.iomap",
    "parse_layout": "logic.layout.load",
    "parse_scenario": "bench.scenario",
    "prove": "logic.proof.prove",
    "read_control_table": "logic.routes.read",
    "read_record": "timing.record",
    "run": "bench.play",
    "run_demo": "bench.demo",
    "serve_field": "bench.served",
    "write_report": "bench.report",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"hradlo.{_HOMES[name]}"), name)

"""The main job in one go."""

from os import PathLike
from pathlib import Path

from hradlo.bench.library import open_layout
from hradlo.bench.output_files import REPORT, new_record
from hradlo.bench.report import write_report
from hradlo.bench.scenarios.defaults import own_scenario
from hradlo.bench.scenarios.player import Script
from hradlo.bench.stages.run_result import result_of
from hradlo.bench.stages.simulated_bench import Bench
from hradlo.bench.studies.interval_trials import Measurement, run_trials
from hradlo.timing.analysis import Analysis

EXAMPLE = "benesov-kamenice"
TYPES = ("Op", "Oz", "Np")
"""Three of the line's four train types, which halves the number of pairs."""


def run_demo(out: str | PathLike[str]) -> Measurement:
    """Run Benešov to Česká Kamenice over Modbus, and write the record and the report to `out`."""
    scenario = own_scenario(EXAMPLE)
    assert scenario is not None
    with Bench(open_layout(EXAMPLE), record_to=new_record(Path(out)), modbus=True) as bench:
        Script(bench.logic, scenario).play(bench)
        run_trials(bench, types=TYPES)
        result = Measurement(Analysis(bench.record), result_of(bench))
    write_report(Path(out) / REPORT, result.analysis)
    return result

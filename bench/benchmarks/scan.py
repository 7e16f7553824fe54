"""One scan of the logic under traffic, on `kolin-chocen` and on a line ten times as long."""

import time
from collections.abc import Iterable, Mapping
from random import Random
from statistics import quantiles
from unittest.mock import patch

from hradlo.bench.benchmarks.layouts import double_line
from hradlo.bench.dispatching.orders import order_train
from hradlo.bench.library import open_logic
from hradlo.bench.scenarios.defaults import scenario_for
from hradlo.bench.scenarios.player import Script
from hradlo.bench.stages.simulated_bench import Bench
from hradlo.logic.engine.scan import Changes

_TRAFFIC_S = 3600


def _timed(bench: Bench) -> str:
    """Every scan after power-up counts, those that compile a guard on first use too."""
    bench.wait(0)
    scan, times_ms = bench.cycle.scan.run, []

    def run(now_ns: int, inputs: Mapping[str, int], commands: Iterable[str]) -> Changes:
        began = time.perf_counter()
        changes = scan(now_ns, inputs, commands)
        times_ms.append((time.perf_counter() - began) * 1e3)
        return changes

    with patch.object(bench.cycle.scan, "run", run):
        bench.wait(_TRAFFIC_S)
    cuts = quantiles(times_ms, n=100)
    return f"median {cuts[49]:.3f} ms, 99th percentile {cuts[98]:.3f} ms, of {len(times_ms)} scans"


def main() -> None:
    logic = open_logic("kolin-chocen")
    bench = Bench(logic)
    for at_s, order in Script(logic, scenario_for("kolin-chocen", logic.layout, None)).trains:
        if at_s < _TRAFFIC_S:
            bench.dispatch(order, at_s)
    print("kolin-chocen:", _timed(bench), flush=True)
    for stations in (10, 100):
        bench, dice = Bench(double_line(stations)), Random(0)
        for number in range(0, stations, 5):
            for start in (f"S{number}/L1", f"S{number + 4}/S2"):
                order = order_train(bench.layout, start, "Ex", start)
                bench.dispatch(order, ready_s=dice.uniform(0, 300))
        print(f"{stations} stations:", _timed(bench), flush=True)


if __name__ == "__main__":
    main()

"""The day of `kolin-chocen`, beside SUMO on the same signals and trains."""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from hradlo.bench.benchmarks import sumo
from hradlo.bench.benchmarks.usage import usage_of
from hradlo.bench.library import open_logic
from hradlo.bench.scenarios.defaults import scenario_for
from hradlo.bench.scenarios.player import Script
from hradlo.timing.records.record import read_record

EXAMPLE = "kolin-chocen"
_RUN = f"""
from hradlo.bench import example_text, open_layout, parse_scenario, run
scenario = parse_scenario(example_text("{EXAMPLE}", scenario=True))
assert run(open_layout("{EXAMPLE}"), scenario, record_to="record.jsonl").ok
"""


def main() -> None:
    logic = open_logic(EXAMPLE)
    trains = Script(logic, scenario_for(EXAMPLE, logic.layout, None)).trains
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ours = usage_of([sys.executable, "-c", _RUN], folder)
        events, ends_s = 0, defaultdict[str, list[float]](list)
        for event in read_record(folder / "record.jsonl").events:
            events += 1
            if event.kind == "train" and event.value in ("appears", "exits"):
                ends_s[event.name].append(event.seconds)
        print(f"hradlo: {ours}, for {len(trains)} trains and {events} events")
        if not sumo.program("sumo"):
            print("no SUMO: install eclipse-sumo")
            return
        theirs = usage_of(sumo.prepare(logic.layout, trains, folder), folder)
        their_times = dict(sumo.running_times(folder))
    print(f"SUMO: {theirs}, for {len(their_times)} trains")
    print(f"{ours.seconds / theirs.seconds:.1f} times SUMO's time")
    times = defaultdict(list)
    for number, (_, order) in enumerate(trains):
        appears_s, exits_s = ends_s[order.name]
        times[order.type, order.start.id].append((exits_s - appears_s, their_times[number]))
    for (kind, start), pairs in sorted(times.items()):
        our_s, their_s = map(median, zip(*pairs, strict=True))
        print(
            f"{kind} from {start}: {our_s:.0f} s, SUMO {their_s:.0f} s, {our_s / their_s - 1:+.1%}"
        )


if __name__ == "__main__":
    main()

"""Time and memory of analysing a record of a million events, in a process of its own."""

import tempfile
from pathlib import Path

from hradlo.bench.benchmarks.usage import hradlo
from hradlo.bench.library import open_layout
from hradlo.bench.studies.interval_trials import measure
from hradlo.timing.records.record import Recorder

EVENTS = 1_000_000


def main() -> None:
    """The record is the trial runs of `benesov-kamenice`, again and again."""
    layout = open_layout("benesov-kamenice")
    events = list(measure(layout).run.record.events)
    length_ns = events[-1].t_ns - events[0].t_ns + 10**12
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "record.jsonl")
        recorder = Recorder(layout, path, source="simulated")
        for number in range(EVENTS):
            turn, at = divmod(number, len(events))
            t_ns, kind, name = events[at][:3]
            name += f" {turn}" * (kind == "train")
            recorder.add(*events[at]._replace(t_ns=t_ns + turn * length_ns, name=name))
        recorder.close()
        print(f"{EVENTS:,} events:", hradlo("analyse", path, "--json"))


if __name__ == "__main__":
    main()

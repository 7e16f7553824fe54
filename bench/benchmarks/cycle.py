"""Lateness and memory of a 10 ms cycle over Modbus TCP on loopback, beside an empty loop.

Give the seconds as an argument. The layout and the empty loop run in processes of their own.
"""

import socket
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

from hradlo.bench.benchmarks.usage import peak_mb
from hradlo.bench.library import open_logic
from hradlo.bench.scenarios.defaults import scenario_for
from hradlo.bench.scenarios.player import Script
from hradlo.bench.stages.hardware_options import Hardware, Stopped
from hradlo.bench.stages.live_bench import LiveBench
from hradlo.bench.stages.pacer import CycleTimes, Pacer
from hradlo.hw.iomap import initial_map, load_io_map

EXAMPLE = "benesov-kamenice"


def _empty_loop(seconds: float) -> CycleTimes:
    pacer = Pacer(10)
    end_ns = pacer.wait() + seconds * 1e9
    while pacer.wait() < end_ns:
        pass
    return pacer.times


def main(seconds: float = 600) -> None:
    logic, memory = open_logic(EXAMPLE), dict[int, int]()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as pool:
        empty = pool.submit(_empty_loop, seconds)
        path = Path(scratch, "map.toml")
        path.write_text(initial_map(logic, EXAMPLE, "modbus-tcp", address), "utf-8")
        words = [sys.executable, "-m", "hradlo.bench.cli", "field", EXAMPLE, "--io", str(path)]
        hardware = Hardware(load_io_map(path), seconds, empty=True)
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as field:
            try:
                assert field.stderr and field.stderr.readline()
                with (
                    LiveBench(logic, hardware, Path(scratch, "record.jsonl")) as bench,
                    suppress(Stopped),
                ):

                    def note_memory() -> None:
                        if (fifth := int(5 * bench.time_s / seconds)) not in memory:
                            memory[fifth] = peak_mb()

                    bench.observers.append(note_memory)
                    Script(logic, scenario_for(EXAMPLE, logic.layout, None)).play(bench)
                    bench.wait(seconds)
            finally:
                field.terminate()
        print("hradlo:", bench.real.pacer.times)
        print("empty loop:", empty.result())
    print("peak MB at each fifth of the run:", *memory.values(), peak_mb())
    print(f"alarms: {len(bench.cycle.alarms)}, violations: {len(bench.cycle.violations)}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))

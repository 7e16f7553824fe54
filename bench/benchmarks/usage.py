"""The time and memory that a benchmark takes. Like the benchmarks, it needs a POSIX system."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

_PER_MB = 1 << 20 if sys.platform == "darwin" else 1 << 10


class Usage(NamedTuple):
    seconds: float
    peak_mb: int

    def __str__(self) -> str:
        return f"{self.seconds:.{1 + (self.seconds < 2)}f} s, {self.peak_mb} MB"


def peak_mb() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // _PER_MB


def usage_of(words: Sequence[str], folder: Path | None = None) -> Usage:
    """A whole process by the wall clock. It must succeed.

    A small process starts it, because on Linux a child's peak memory begins at its parent's.
    """
    said = subprocess.check_output([sys.executable, "-P", __file__, *words], cwd=folder).split()
    return Usage(float(said[0]), int(said[1]))


def hradlo(*words: object) -> Usage:
    return usage_of([sys.executable, "-m", "hradlo.bench.cli", *map(str, words)])


if __name__ == "__main__":
    began = time.perf_counter()
    _, status, used = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
    print(time.perf_counter() - began, used.ru_maxrss // _PER_MB)
    sys.exit(os.waitstatus_to_exitcode(status))

"""How much memory a benchmark has taken. Like the benchmarks, it needs a POSIX system."""

import resource
import sys


def peak_mb() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // (1 << 20 if sys.platform == "darwin" else 1 << 10)

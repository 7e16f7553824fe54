"""Steps a second of `explore` on `bysice`, in one process and in one for each core."""

import os

from hradlo.bench.explorer.search import explore


def main() -> None:
    for jobs in (1, os.cpu_count() or 1):
        result = explore("bysice", steps=5000, jobs=jobs)
        reached = f"{len(result.reached)} of {len(result.reached + result.missed)} transitions"
        print(f"{jobs} at once: {result.steps_per_s:.0f} steps a second, {reached}", flush=True)


if __name__ == "__main__":
    main()

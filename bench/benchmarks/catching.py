"""How many of the mutants that the prover refutes `hradlo test` catches through the wires.

Give it the mutation run's CSV. It prints each miss, and the counts.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from hradlo.bench.acceptance.checks import Checks
from hradlo.bench.acceptance.controllers import OwnLogic
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.acceptance.suite import Terms, all_cases, run_cases
from hradlo.bench.benchmarks.mutation import COLUMNS, mutants_of
from hradlo.logic.files.sheets import read_sheet
from hradlo.logic.interlocking import Interlocking, build_interlocking

_TRIES = (("by default", 2, False), ("with --exact --runs 50", 50, True))


def caught(mutant: Interlocking) -> str:
    rules = build_interlocking(mutant.layout)
    for name, runs, exact in _TRIES:
        checks = Checks(Stand(rules, OwnLogic(mutant), 0.5, exact=exact))
        if run_cases(checks, all_cases(rules, runs, exact=exact), Terms(fail_fast=True)).failed:
            return name
    return "missed"


def _row(job: tuple[str, str]) -> str:
    return caught(next(m for m in mutants_of(job[0]) if m.name == job[1]).build())


def main(path: str) -> None:
    rows = (row.cells for row in read_sheet(path, COLUMNS[:3], COLUMNS[3:]))
    jobs = [(row["layout"], row["mutant"]) for row in rows if row["verdict"] == "refuted"]
    counts: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for job, outcome in zip(jobs, pool.map(_row, jobs), strict=True):
            counts[outcome] += 1
            if outcome != _TRIES[0][0]:
                print(outcome, *job, sep=" | ", flush=True)
    print(f"{len(jobs)} mutants:", dict(counts))


if __name__ == "__main__":
    main(sys.argv[1])

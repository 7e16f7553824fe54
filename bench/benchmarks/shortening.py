"""What a real-time test of `loop` loses by shared waits and by a limit of time.

Give it the mutation run's CSV. Each plan is run on virtual time, on each mutant that the prover
refutes. It prints the plan's length, and the mutants that it fails.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache

from hradlo.bench.acceptance.checks import Checks
from hradlo.bench.acceptance.controllers import OwnLogic
from hradlo.bench.acceptance.running import Batch
from hradlo.bench.acceptance.schedule import fitting, schedule
from hradlo.bench.acceptance.sitting import Sitting
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.acceptance.suite import all_cases
from hradlo.bench.benchmarks.mutation import COLUMNS, mutants_of, sound
from hradlo.logic.files.sheets import read_sheet
from hradlo.timing.clock import clock


@cache
def _plans() -> dict[str, list[Batch]]:
    rules = sound("loop")
    stand, cases = Stand(rules, OwnLogic(rules), 0.5), all_cases(rules)
    return {
        "--alone": list(schedule(stand, cases, share=False).batches),
        "--full": list(schedule(stand, cases, share=True).batches),
        "--minutes 90": fitting(stand, cases, True, 90 * 60),
        "--quick": fitting(stand, cases, True, 25 * 60),
    }


def _caught(name: str) -> list[bool]:
    mutant, found = next(m for m in mutants_of("loop") if m.name == name).build(), []
    for plan in _plans().values():
        sitting = Sitting(Checks(Stand(sound("loop"), OwnLogic(mutant), 0.5)))
        sitting.sit(plan, lambda outcome: outcome.failed)
        found.append(bool(sitting.obstacle) or any(o.failed for o in sitting.outcomes.values()))
    return found


def main(path: str) -> None:
    rows = (row.cells for row in read_sheet(path, COLUMNS[:3], COLUMNS[3:]))
    names = [
        row["mutant"] for row in rows if (row["layout"], row["verdict"]) == ("loop", "refuted")
    ]
    with ProcessPoolExecutor() as pool:
        caught = dict(zip(names, pool.map(_caught, names), strict=True))
    for at, (option, plan) in enumerate(_plans().items()):
        tests, seconds = sum(len(b.cases) for b in plan), sum(b.seconds for b in plan)
        failed = sum(found[at] for found in caught.values())
        print(f"{option}: {tests} tests in {clock(seconds)} fail {failed} of {len(names)} mutants")
    print("Lost by sharing:", [name for name, found in caught.items() if found[0] > found[1]])


if __name__ == "__main__":
    main(sys.argv[1])

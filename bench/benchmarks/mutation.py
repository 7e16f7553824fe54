"""The mutation run: take out each guard term and table entry in turn, and judge what is left.

Prints CSV with a row for each mutant, and the counts on stderr.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache

from hradlo.bench import explore
from hradlo.bench.benchmarks.layouts import two_posts
from hradlo.bench.library import open_layout
from hradlo.logic.files.sheets import csv_text
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.proof.mutants import Mutant, mutants
from hradlo.logic.proof.prove import safety_results

LAYOUTS = ("loop", "AH", "AB", "as-crossing")
EXPLORE_STEPS = 400


@cache
def mutants_of(name: str) -> list[Mutant]:
    layout = (
        two_posts("AH") if name == "AH" else two_posts("AB") if name == "AB" else open_layout(name)
    )
    return list(mutants(build_interlocking(layout)))


def verdict(mutant: Mutant) -> tuple[str, str]:
    """Refuted, with the first rule that it breaks; or else safe or unknown."""
    undecided = []
    for result in safety_results(mutant.build()):
        if result.verdict == "violated":
            return "refuted", result.name
        if result.verdict == "unknown":
            undecided.append(result.name)
    return ("unknown", undecided[0]) if undecided else ("safe", "")


def _explored(mutant: Mutant) -> str:
    """A logic that never settles stops the search too, which is counted apart."""
    rules = {
        found.rule
        for found in explore(mutant.build(), steps=EXPLORE_STEPS, shrink=False).violations
    }
    return "missed" if not rules else "crash" if rules == {"crash"} else "found"


def _row(job: tuple[str, int]) -> list[str]:
    mutant = mutants_of(job[0])[job[1]]
    outcome, rule = verdict(mutant)
    return [job[0], mutant.name, outcome, rule, _explored(mutant) if outcome == "refuted" else ""]


def main() -> None:
    jobs = [(name, at) for name in sys.argv[1:] or LAYOUTS for at in range(len(mutants_of(name)))]
    counts: Counter[tuple[str, str]] = Counter()
    print(csv_text([["layout", "mutant", "verdict", "rule", "explore"]]), end="")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(_row, jobs):
            counts[row[0], row[2]] += 1
            if row[4]:
                counts[row[0], f"refuted, by explore {row[4]}"] += 1
            print(csv_text([row]), end="", flush=True)
    for (name, outcome), count in sorted(counts.items()):
        print(name, outcome, count, file=sys.stderr)


if __name__ == "__main__":
    main()

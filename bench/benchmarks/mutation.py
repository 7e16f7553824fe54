"""The mutation run: take out each guard term and table entry in turn, and judge what is left.

Prints CSV with a row for each mutant, and the counts on stderr.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

from hradlo.bench import explore
from hradlo.bench.benchmarks.layouts import branch, two_posts, yard
from hradlo.bench.library import open_layout
from hradlo.bench.proofs.timed_proof import Stopwatch
from hradlo.logic.files.sheets import csv_text
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.proof.mutants import Mutant, mutants
from hradlo.logic.proof.prove import safety_results
from hradlo.logic.proof.side_by_side import is_permissive  # noqa

LAYOUTS = ("loop", "AH", "AB", "as-crossing", "yard")
_MADE = {
    "AH": partial(two_posts, "AH"),
    "AB": partial(two_posts, "AB"),
    "yard": yard,
    "branch": branch,
}
_TIMEOUT_S = 6


@cache
def sound(name: str) -> Interlocking:
    return build_interlocking(_MADE[name]() if name in _MADE else open_layout(name))


@cache
def mutants_of(name: str) -> list[Mutant]:
    return list(mutants(sound(name)))


def verdict(mutant: Mutant) -> tuple[str, str]:
    """Refuted, with the first rule that it breaks; or else safe or unknown."""
    undecided = []
    for result in safety_results(mutant.build(), patience=Stopwatch(_TIMEOUT_S), premises=False):
        if result.verdict == "violated":
            return "refuted", result.name
        if result.verdict == "unknown":
            undecided.append(result.name)
    return ("unknown", undecided[0]) if undecided else ("safe", "")


def _explored(mutant: Mutant) -> str:
    """A logic that never settles stops the search too, which is counted apart."""
    rules = {found.rule for found in explore(mutant.build(), shrink=False).violations}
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

"""The mutation run: change one thing in the logic at a time, and see which checks notice.

Prints CSV with a row for each mutant, and the counts on stderr.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

from hradlo.bench import explore
from hradlo.bench.acceptance.checks import Checks
from hradlo.bench.acceptance.controllers import OwnLogic
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.acceptance.suite import Terms, all_cases, run_cases
from hradlo.bench.benchmarks.layouts import branch, two_posts, yard
from hradlo.bench.library import open_layout
from hradlo.bench.proofs.timed_proof import Stopwatch
from hradlo.logic.files.sheets import csv_text
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.proof.mutants import Mutant, mutants
from hradlo.logic.proof.prove import safety_results
from hradlo.logic.proof.side_by_side import is_permissive

LAYOUTS = ("loop", "AH", "AB", "as-crossing", "yard", "branch")
COLUMNS = ("layout", "mutant", "verdict", "rule", "permissive", "test", "explore")
_MADE: dict[str, Callable[[], Layout]] = {
    "AH": partial(two_posts, "AH"),
    "AB": partial(two_posts, "AB"),
    "yard": yard,
    "branch": branch,
}
_TIMEOUT_S = 6
_CATCHES: Counter[tuple[str, str]] = Counter()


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


def _tested(name: str, mutant: Mutant) -> str:
    """The gravest verdict of the default tests. The likeliest go first, which only saves time."""
    rules, element = sound(name), mutant.name.partition(":")[0]
    checks, gravest = Checks(Stand(rules, OwnLogic(mutant.build()), 0.5)), "passed"
    cases = sorted(
        all_cases(rules), key=lambda c: (not c.name.startswith(element), -_CATCHES[name, c.name])
    )
    while cases:
        outcomes = run_cases(checks, cases, Terms(fail_fast=True)).tests
        for caught in (outcome for outcome in outcomes if outcome.verdict == "unsafe"):
            _CATCHES[name, caught.name] += 1
            return "unsafe"
        if any(outcome.failed for outcome in outcomes):
            gravest = "too restrictive"
        cases = cases[len(outcomes) :]
    return gravest


def _explored(mutant: Mutant) -> str:
    """A logic that never settles stops the search too, which is counted apart."""
    rules = {found.rule for found in explore(mutant.build(), shrink=False).violations}
    return "missed" if not rules else "crash" if rules == {"crash"} else "found"


def _row(explore_every: int, job: tuple[str, int]) -> list[str]:
    name, mutant = job[0], mutants_of(job[0])[job[1]]
    outcome, rule = verdict(mutant)
    permissive = is_permissive(sound(name), mutant.build())
    refuted = outcome == "refuted"
    return [
        *(name, mutant.name, outcome, rule, "yes" if permissive else "no"),
        _tested(name, mutant) if refuted or (permissive and outcome == "unknown") else "",
        _explored(mutant) if refuted and job[1] % explore_every == 0 else "",
    ]


def _check_the_checks(name: str) -> None:
    """A check that fails the sound logic would seem to catch every mutant."""
    unchanged = Mutant("", partial(sound, name))
    found = verdict(unchanged)[0], _tested(name, unchanged), _explored(unchanged)
    if found != ("safe", "passed", "missed"):
        sys.exit(f"The sound logic of {name} gives: {', '.join(found)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", default=LAYOUTS, metavar="LAYOUT")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take each Nth mutant")
    parser.add_argument("--explore-every", type=int, default=1, metavar="N")
    asked = parser.parse_args()
    for name in asked.layouts:
        _check_the_checks(name)
    jobs = [(name, at) for name in asked.layouts for at in range(len(mutants_of(name)))]
    counts: Counter[tuple[str, ...]] = Counter()
    print(csv_text([COLUMNS]), end="")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(partial(_row, asked.explore_every), jobs[:: asked.every]):
            name, _, outcome, _, permissive, tested, explored = row
            counts[name, outcome, f"permissive {permissive}"] += 1
            counts.update(
                (name, outcome, f"{by} {it}")
                for by, it in [("test", tested), ("explore", explored)]
                if it
            )
            print(csv_text([row]), end="", flush=True)
    for words, count in sorted(counts.items()):
        print(*words, count, sep=", ", file=sys.stderr)


if __name__ == "__main__":
    main()

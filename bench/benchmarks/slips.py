"""The example interlocking with one slip at a time: a condition left out, or a delay cut short.

Each that `examine` finds unsafe goes to the prover. Prints CSV, and the counts on stderr.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from hradlo.bench import InputError, examine, open_logic, parse_io_map
from hradlo.bench.benchmarks.programs import first_verdict
from hradlo.bench.examples import program_files
from hradlo.hw.iomap.variables import wiring_of
from hradlo.logic.files.sheets import csv_text
from hradlo.logic.interlocking import with_program

_TERM = r"[\w.]+( (=|<>) \w+)?"
_SLIPS = {
    rf" (AND|OR) (NOT )?(?!NOT\b){_TERM}(?![\w.(])": "",
    rf"(?<=IF |:= ){_TERM} AND ": "",
    r"T#\d+[sm];": "T#500ms;",
}
_TIMEOUT_S = 120


def _slips(text: str) -> Iterator[tuple[str, str]]:
    """Each with its name."""
    code = re.sub(r"\(\*.*?\*\)", lambda comment: " " * len(comment[0]), text, flags=re.DOTALL)
    for pattern, new in _SLIPS.items():
        for found in re.finditer(pattern, code):
            before, after = text[: found.start()], text[found.end() :]
            yield f"line {len(before.splitlines())}: {found[0].strip()}", before + new + after


def _tried(slip: tuple[str, str]) -> list[str]:
    own, io_map = open_logic("loop"), parse_io_map(program_files()["loop.io.toml"])
    try:
        logic = with_program(own, {"loop.st": slip[1]}, wiring_of(io_map, own))
    except InputError:
        return [slip[0], "no program"]
    if all(outcome.verdict != "unsafe" for outcome in examine(logic).tests):
        return [slip[0], "not unsafe in the tests"]
    return [slip[0], *first_verdict(lambda: logic, _TIMEOUT_S)]


def main() -> None:
    counts = Counter[str]()
    with ProcessPoolExecutor() as pool:
        for row in pool.map(_tried, _slips(program_files()["loop.st"])):
            counts[row[1]] += 1
            print(csv_text([row]), end="", flush=True)
    print(*(f"{verdict}: {n}" for verdict, n in counts.items()), sep="\n", file=sys.stderr)


if __name__ == "__main__":
    main()

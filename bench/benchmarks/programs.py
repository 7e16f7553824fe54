"""Exported logics, with their names scrambled, tested and proved as somebody else's programs.

Given the CSV of a mutation run, it tries the permissive mutants that were refuted there instead.
"""

import argparse
import csv
import re
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from random import Random

from hradlo.bench import examine, prove
from hradlo.bench.benchmarks.mutation import mutants_of, sound
from hradlo.hw.iomap import initial_map, parse_io_map
from hradlo.hw.iomap.variables import wiring_of
from hradlo.logic.export.listing import Listing
from hradlo.logic.export.st import st_files
from hradlo.logic.files.sheets import csv_text
from hradlo.logic.interlocking import Interlocking, build_interlocking, with_program
from hradlo.logic.proof.programs.prove import ProgramProof
from hradlo.logic.proof.results import ANY_INPUTS

LAYOUTS = ("loop", "as-crossing", "yard")
_QUICK_S = 10


def scrambled(text: str) -> str:
    """With no comments, and with every variable's name replaced by a number."""
    text = re.sub(r"\(\*.*?\*\)", "", text, flags=re.DOTALL)
    names = re.findall(r"^  (\w+)(?: AT \S+)? : ", text, re.MULTILINE)
    numbers = dict(zip(names, Random(0).sample(range(len(names)), len(names)), strict=True))
    return re.sub(r"\w+", lambda m: f"v{numbers[m[0]]}" if m[0] in numbers else m[0], text)


def as_program(logic: Interlocking) -> Interlocking:
    """Its export, read in again and wired by the exported map."""
    own = build_interlocking(logic.layout)
    io_map = parse_io_map(initial_map(logic, "layout", "modbus-tcp", "502", "controller", True))
    texts = {name: scrambled(text) for name, text in st_files(Listing(logic, 1)).items()}
    return with_program(own, texts, wiring_of(io_map, own))


def first_verdict(read: Callable[[], Interlocking], timeout_s: float) -> list[str]:
    """If it is refuted, with the rule and the time, which includes reading the text."""
    began_s, verdicts = time.perf_counter(), set[str]()
    logic = read()
    assert logic.plc
    proof = ProgramProof(
        logic, logic.plc, lambda *_: None, lambda: time.perf_counter() < began_s + timeout_s
    )
    for result in proof.results():
        verdicts.add(result.verdict)
        if result.verdict == "violated":
            return ["refuted", result.name, f"{time.perf_counter() - began_s:.1f}"]
    return ["unknown" if "unknown" in verdicts else "PROVED", "", ""]


def _mutant(timeout_s: float, job: tuple[str, str]) -> list[str]:
    mutant = next(each for each in mutants_of(job[0]) if each.name == job[1]).build()
    return [*job, *first_verdict(partial(as_program, mutant), timeout_s)]


def _mutants(table: Path, layouts: list[str], every: int, timeout_s: float) -> None:
    with table.open(encoding="utf-8-sig", newline="") as lines:
        rows = [row for row in csv.DictReader(lines) if row["layout"] in layouts]
    wanted = (row for row in rows if (row["verdict"], row["permissive"]) == ("refuted", "yes"))
    known = {(name, mutant.name) for name in layouts for mutant in mutants_of(name)}
    listed = [(row["layout"], row["mutant"]) for row in wanted]
    jobs, counts = [job for job in listed if job in known], Counter[tuple[str, str]]()
    print(f"Mutants: {len(jobs)}. Listed but unknown: {len(listed) - len(jobs)}.", file=sys.stderr)
    with ProcessPoolExecutor() as pool:
        for row in pool.map(partial(_mutant, timeout_s), jobs[::every]):
            counts[row[0], row[2]] += 1
            counts[row[0], f"within {_QUICK_S} s"] += bool(row[4]) and float(row[4]) <= _QUICK_S
            print(csv_text([row]), end="", flush=True)
    for words, count in sorted(counts.items()):
        print(*words, count, sep=", ", file=sys.stderr)


def _sound(name: str, timeout_s: float) -> None:
    began_s = time.perf_counter()
    tested = examine(as_program(sound(name)))
    print(f"{name}: {tested.passed} tests passed and {tested.failed} failed", end=" ")
    print(f"in {time.perf_counter() - began_s:.0f} s")
    began_s, times_s = time.perf_counter(), dict[str, float]()
    proof = prove(
        as_program(sound(name)),
        timeout_s=timeout_s,
        on_result=lambda result: times_s.update({result.group: time.perf_counter() - began_s}),
    )
    print(f"{name}: {proof.counts} in {max(times_s.values()):.0f} s,", end=" ")
    print(f"the rules for any inputs in {times_s[ANY_INPUTS]:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", default=LAYOUTS, metavar="LAYOUT")
    parser.add_argument("--mutants", type=Path, metavar="CSV")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take each Nth mutant")
    parser.add_argument("--timeout", type=float, default=120, metavar="SECONDS")
    asked = parser.parse_args()
    if asked.mutants:
        _mutants(asked.mutants, asked.layouts, asked.every, asked.timeout)
    for name in () if asked.mutants else asked.layouts:
        _sound(name, asked.timeout)


if __name__ == "__main__":
    main()

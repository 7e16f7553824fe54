"""A proof on one page: each principle with its verdict, and all that was assumed or left out."""

from collections.abc import Sequence
from hashlib import sha256
from importlib.metadata import version
from typing import NamedTuple

from hradlo.bench.templates import render
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.delays import delays_of, needs_of
from hradlo.logic.proof.results import NO_CASE, Proof, Result
from hradlo.logic.routes.sheet import control_table_csv
from hradlo.logic.safety.rules import PRINCIPLES

_WORST_FIRST = ("violated", "unknown", "proved", NO_CASE)


class Row(NamedTuple):
    text: str
    results: Sequence[Result]

    @property
    def verdict(self) -> str:
        return min((result.shown for result in self.results), key=_WORST_FIRST.index)

    @property
    def cases(self) -> int:
        return sum(result.cases for result in self.results)


def _fingerprint(text: str) -> str:
    return sha256(text.encode("utf-8", "replace")).hexdigest()[:12]


def safety_report(logic: Interlocking, proof: Proof, table: str | None = None) -> str:
    """`table` names the file of the control table, if it is not the derived one."""
    results = {result.name: result for result in proof.properties}
    rows = [Row(text, [results[rule] for rule in rules]) for text, rules in PRINCIPLES]
    listed = {result.name for row in rows for result in row.results}
    rows += [Row(r.text.rstrip("."), [r]) for name, r in results.items() if name not in listed]
    delays = delays_of(logic.layout)
    return render(
        "proofs/safety_report.html",
        title=logic.layout.name,
        proof=proof,
        rows=rows,
        table=table,
        delays=[
            (need, getattr(delays, key))
            for key, need in sorted(needs_of(logic.layout).items())
            if not logic.plc
        ],
        program=logic.plc and logic.plc.label,
        version=version("hradlo"),
        layout_print=_fingerprint(logic.layout.text),
        table_print=_fingerprint(control_table_csv(logic.routes.values())),
    )

"""The command that proves a logic."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hradlo.bench.cli.common import (
    FINDING,
    NOT_NEGATIVE,
    json_option,
    layout_argument,
    out_option,
    print_json,
    program_map_option,
    program_option,
    table_option,
)
from hradlo.bench.cli.progress import progress_bar
from hradlo.bench.output_files import unused, write_new

if TYPE_CHECKING:
    from hradlo.logic.proof.results import Proof, Result

_SAFETY_REPORT = "safety-report.html"
_COLOURS = {"proved": "green", "violated": "red", "unknown": "yellow"}


@click.command()
@layout_argument
@table_option
@program_option
@program_map_option
@click.option(
    "--timeout",
    type=NOT_NEGATIVE,
    metavar="SECONDS",
    help="How long to search for what the lemmas leave open, or with --program for all. "
    "By default 120, or 13 in all once a rule is violated.",
)
@out_option
@json_option
def prove(
    layout: str,
    table: Path | None,
    program: tuple[Path, ...],
    io: Path | None,
    timeout: float | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Prove the logic safe for unbounded time, or show how it is not."""
    from hradlo.bench.library import open_logic
    from hradlo.bench.proofs.counterexample_record import write_trace
    from hradlo.bench.proofs.safety_report import safety_report
    from hradlo.bench.proofs.timed_proof import prove

    logic = open_logic(layout, table, program=program, io=io)
    report = out and unused(out / _SAFETY_REPORT)
    with progress_bar() as show:
        proof = prove(logic, show, timeout_s=timeout, on_result=None if as_json else _print_result)
    print_json(proof.as_json()) if as_json else _print_caveats(proof)
    if report:
        write_new(
            report,
            safety_report(logic, proof, table.name if table else None).encode("utf-8", "replace"),
        )
        click.echo(f"Wrote {report}", err=as_json)
        traces = filter(None, (result.counterexample for result in proof.properties))
        for number, found in enumerate(traces, 1):
            path = unused(report.with_name(f"counterexample-{number}.jsonl"))
            write_trace(path, logic, found)
            click.echo(f"Wrote {path}", err=as_json)
    if not as_json:
        proved, violated, unknown, no_case = proof.counts.values()
        faults = f" Faults of the plan: {len(proof.faults)}." * bool(proof.faults)
        counts = f"Proved: {proved}. Violated: {violated}. Unknown: {unknown}."
        click.secho(f"\n{counts} Not applying: {no_case}.{faults}", bold=True)
    if not proof.ok:
        raise SystemExit(FINDING)


def _print_result(result: Result) -> None:
    verdict = click.style(f"{result.shown:<9}", fg=_COLOURS.get(result.shown))
    cases = f"{result.cases} case{'s' * (result.cases != 1)}"
    if result.verdict == "proved" and not result.premise_reached:
        cases += ", none of which was seen to arise"
    about = f"{result.text} ({cases})" if result.applies else "does not apply to this layout."
    click.echo(f"{verdict}{result.name}: {about}")
    for time_s, text in result.counterexample.story if result.counterexample else ():
        click.echo(f"{time_s:>13g} s  {text}")
    if result.detail:
        click.echo(f"{'':9}{result.detail}")


def _print_caveats(proof: Proof) -> None:
    effect = "are not covered by the proof" if proof.ok else "may stand in the way"
    for title, items in (
        ("It assumes", proof.assumptions),
        ("It leaves out", proof.left_out),
        (f"These faults of the plan {effect}", proof.faults),
    ):
        if items:
            click.secho(f"\n{title}:", bold=True)
            click.echo("\n".join(f"  - {item}" for item in items))


COMMANDS = (prove,)

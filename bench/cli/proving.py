"""Commands that prove a logic, or hand it to other tools."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hradlo.bench.cli.common import (
    FINDING,
    json_option,
    layout_argument,
    out_option,
    print_json,
    table_option,
)
from hradlo.bench.cli.progress import progress_bar
from hradlo.bench.output_files import unused

if TYPE_CHECKING:
    from hradlo.logic.proof.prove import Proof

_GROUPS = {
    "any inputs": "For any inputs at all, failures included",
    "trains": "For trains that obey signals, with working detection",
    "working": "And the logic does something",
}
_CASES = {0: "nothing here to apply to", 1: "1 case"}
_COLOURS = {"proved": "green", "violated": "red", "unknown": "yellow"}


@click.command()
@layout_argument
@table_option
@out_option
@json_option
def prove(layout: str, table: Path | None, out: Path | None, as_json: bool) -> None:
    """Prove the logic safe for unbounded time, or show how it is not."""
    from hradlo.bench.library import open_logic
    from hradlo.bench.report.counterexample_record import write_trace
    from hradlo.logic.proof.prove import prove

    logic = open_logic(layout, table)
    with progress_bar() as show:
        proof = prove(logic, show)
    if as_json:
        properties = [result.as_json() for result in proof.properties]
        print_json(
            {
                "properties": properties,
                "assumptions": proof.assumptions,
                "left_out": proof.left_out,
                "faults": [fault._asdict() for fault in proof.faults],
            }
        )
    else:
        _print_proof(proof)
    traces = [result.counterexample for result in proof.properties if result.counterexample]
    for number, found in enumerate(traces if out else (), 1):
        path = unused(Path(out or "", f"counterexample-{number}.jsonl"))
        write_trace(path, logic, found)
        click.echo(f"Wrote {path}", err=as_json)
    if not proof.ok:
        raise SystemExit(FINDING)


def _print_proof(proof: Proof) -> None:
    for group, title in _GROUPS.items():
        click.secho(f"\n{title}:", bold=True)
        for result in (result for result in proof.properties if result.group == group):
            verdict = click.style(f"{result.verdict:<9}", fg=_COLOURS[result.verdict])
            cases = _CASES.get(result.cases, f"{result.cases} cases")
            click.echo(f"  {verdict}{result.name}: {result.text} ({cases})")
            for time_s, text in result.counterexample.story if result.counterexample else ():
                click.echo(f"{time_s:>15g} s  {text}")
            if result.detail:
                click.echo(f"{'':11}{result.detail}")
    if proof.faults:
        effect = "are not covered by the proof" if proof.ok else "may stand in the way"
        click.secho(f"\nThese faults of the plan {effect}:", bold=True)
        click.echo("\n".join(f"  - {fault}" for fault in proof.faults))
    click.secho("\nThe second group assumes:", bold=True)
    click.echo("\n".join(f"  - {text}" for text in proof.assumptions))
    click.secho("It leaves out these degraded moves:", bold=True)
    click.echo("\n".join(f"  - {text}" for text in proof.left_out))


COMMANDS = (prove,)

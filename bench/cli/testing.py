"""The command that tests a controller."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from hradlo.bench.cli.common import (
    FILE,
    FINDING,
    POSITIVE,
    json_option,
    layout_argument,
    out_option,
    print_json,
    program_option,
    table_option,
)
from hradlo.bench.cli.hardware import hardware_of, io_option, split_io
from hradlo.bench.cli.progress import progress_bar
from hradlo.bench.output_files import RECORD, fresh_folder, new_record, unused, write_new
from hradlo.hw.image import UnreachableError
from hradlo.logic.errors import InputError

if TYPE_CHECKING:
    from hradlo.bench.acceptance.journal import Journal
    from hradlo.bench.acceptance.results import Examination, Outcome
    from hradlo.logic.interlocking import Interlocking

_PROTOCOL, _QUICK_MINUTES, _LONG_S = "protocol.html", 25, 5400
_PATHS = ("io", "table", "junit")
_NOT_KEPT = ("listing", "out", "resume", "failed", "as_json")


@click.command()
@layout_argument
@io_option()
@table_option
@program_option
@click.option(
    "-k", "--select", multiple=True, metavar="TEXT", help="Only tests with this in the name."
)
@click.option("--waive", multiple=True, metavar="TEXT=REASON", help="Leave such tests out.")
@click.option(
    "--quick/--full", help=f"Only the tests that fit in {_QUICK_MINUTES} real minutes, or all."
)
@click.option("--minutes", type=POSITIVE, help="Only the tests that fit in so many.")
@click.option("--alone", is_flag=True, help="Let no tests share their waits.")
@click.option("--list", "listing", is_flag=True, help="Print the tests' names.")
@click.option(
    "--response-ms", type=POSITIVE, default=500, help="How late the controller may respond."
)
@click.option("--speed", type=POSITIVE, default=1, help="Its timers are this many times shorter.")
@click.option(
    "--exact", is_flag=True, help="On virtual time: allow no scan in which a rule is broken."
)
@click.option("--runs", type=click.IntRange(0, 10_000), default=2, help="Random runs of each kind.")
@click.option("--seed", type=int, default=1)
@click.option("--junit", type=FILE, help="Write JUnit XML to this file.")
@out_option
@click.option(
    "--resume",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Go on with the run in this folder, with its options.",
)
@click.option("--failed", is_flag=True, help="With --resume: repeat only the tests that failed.")
@json_option
def test(layout: str, **options: Any) -> None:
    """Test a controller or a program through its wires. Without --io, hradlo's logic."""
    from hradlo.bench.acceptance.journal import Journal
    from hradlo.bench.acceptance.suite import examine
    from hradlo.bench.library import open_logic
    from hradlo.logic.wires import CLOCK

    if options["failed"] and not options["resume"]:
        raise click.UsageError("--failed goes with --resume DIR.")
    journal = _resumed(options) if options["resume"] else None
    wired, io = split_io(options["program"], options["io"])
    logic = open_logic(layout, options["table"], program=options["program"], io=wired)
    out = options["resume"] or options["out"]
    minutes = options["minutes"] or _QUICK_MINUTES * options["quick"] or None
    if options["listing"]:
        _list(logic, minutes, options)
        return
    hardware = hardware_of(io, speed=options["speed"])
    if not out and hardware and CLOCK not in hardware.io_map.wires:
        out = fresh_folder("test")
    if options["junit"] and not (
        journal and _kept(options)["junit"] == journal.options.get("junit")
    ):
        unused(options["junit"])
    if out and not journal:
        for path in (
            new_record(out).with_suffix(".vcd"),
            out / _PROTOCOL,
            (journal := Journal(out)).path,
        ):
            unused(path)
    if journal:
        journal.options = _kept(options)
    record, done = out and _next_record(out), count()
    with progress_bar() as show:

        def tell(outcome: Outcome | None, total: int, expected_s: float) -> None:
            if outcome is None and expected_s:
                _announce(total, expected_s, out, bool(minutes))
            elif outcome and outcome.failed and expected_s:
                click.echo(f"{outcome.verdict}: {outcome.name}", err=True)
            show("testing", next(done), total)

        result = examine(
            logic,
            hardware,
            select=options["select"],
            waive={text: why for text, _, why in (w.partition("=") for w in options["waive"])},
            response_s=options["response_ms"] / 1e3,
            exact=options["exact"],
            runs=options["runs"],
            seed=options["seed"],
            record_to=record,
            progress=tell,
            minutes=minutes,
            alone=options["alone"],
            results_in=journal,
            only_failed=options["failed"],
        )
    print_json(result.as_json()) if options["as_json"] else _print(result)
    _write(result, options["junit"], record)
    if out and (result.stopped or result.failed):
        how = "To go on" if result.stopped else "To repeat the failures"
        more = "" if result.stopped else " --failed"
        click.echo(f"{how}: hradlo test {layout} --resume {out}{more}", err=True)
    if result.lost:
        raise UnreachableError(result.lost)
    if not result.ok:
        raise SystemExit(FINDING)


def _resumed(options: dict[str, Any]) -> Journal:
    """Its journal. Each option that is not given now is put to what it was."""
    from hradlo.bench.acceptance.journal import Journal

    context, journal = click.get_current_context(), Journal(options["resume"])
    if options["out"] and options["out"].resolve() != options["resume"].resolve():
        raise click.UsageError("--resume writes to its own folder, so leave out --out.")
    if not journal.terms:
        raise InputError(str(journal.path), "is not there", "Give the folder of an earlier run.")
    given = {n for n in options if context.get_parameter_source(n) is not ParameterSource.DEFAULT}
    given |= {"quick", "minutes"} if given & {"quick", "minutes"} else set()
    for param in context.command.params:
        if param.name and param.name not in given and journal.options.get(param.name) is not None:
            options[param.name] = param.type_cast_value(context, journal.options[param.name])
    return journal


def _kept(options: Mapping[str, Any]) -> dict[str, Any]:
    kept = {name: value for name, value in options.items() if name not in _NOT_KEPT}
    kept["program"] = [str(path.resolve()) for path in kept["program"]]
    return kept | {name: str(kept[name].resolve()) for name in _PATHS if kept[name]}


def _next_record(out: Path) -> Path:
    """Each sitting has a record of its own."""
    paths = (out / (f"record-{number}.jsonl" if number > 1 else RECORD) for number in count(1))
    return next(path for path in paths if not path.exists())


def _list(logic: Interlocking, minutes: float | None, options: Mapping[str, Any]) -> None:
    from hradlo.bench.acceptance.controllers import OwnLogic
    from hradlo.bench.acceptance.stand import Stand
    from hradlo.bench.acceptance.suite import Terms, all_cases, chosen, scheduled

    every = all_cases(logic, options["runs"], options["seed"], options["exact"])
    cases = chosen(every, options["select"])
    if minutes:
        stand = Stand(logic, OwnLogic(logic), options["response_ms"] / 1e3 * options["speed"])
        share = bool(options["io"]) and not (options["alone"] or logic.plc)
        terms = Terms({}, minutes * options["speed"], share)
        _, fitting = scheduled(stand, cases, (), terms)
        cases = [case for case in cases if case.name in fitting]
    names = [case.name for case in cases]
    print_json({"tests": names}) if options["as_json"] else click.echo("\n".join(names))


def _announce(total: int, expected_s: float, out: Path | None, limited: bool) -> None:
    from hradlo.timing.clock import clock

    text = f"Tests: {total}. They should take about {clock(expected_s)}."
    if expected_s > _LONG_S and not limited:
        text += " --minutes 90 or --quick chooses fewer."
    click.echo(f"{text} Results go to {out} as they come, and Ctrl-C keeps them.", err=True)


def _print(result: Examination) -> None:
    from hradlo.bench.cli.printing import print_table

    _print_left_out(() if result.stopped else result.left_out)
    for outcome in result.tests:
        if outcome.failed:
            click.secho(f"{outcome.verdict.upper()}: {outcome.name}", fg="red")
            remark = f" ({outcome.reason})" * bool(outcome.reason)
            click.echo(f"  Expected {outcome.expected}, but {outcome.seen}{remark}.")
    keys = ("min_s", "median_s", "p95_s", "max_s", "limit_s")
    rows = [response.as_json() for response in result.responses]
    if rows:
        print_table(
            ["Response", "Source", "Count", "Least ms", "Median", "95 %", "Most", "Limit"],
            (
                [r["name"], r["source"], str(r["count"]), *(f"{r[k] * 1e3:.0f}" for k in keys)]
                for r in rows
            ),
            numbers_from=2,
        )
    for note in result.notes:
        click.echo(f"Note: {note}")
    others = len(result.tests) - result.passed - result.failed - len(result.left_out)
    more = f" Left out: {len(result.left_out)}." * bool(result.left_out)
    more += " It was stopped early." * result.stopped
    click.echo(
        f"Passed: {result.passed}. Failed: {result.failed}. Waived or skipped: {others}.{more}"
    )


def _print_left_out(names: Sequence[str]) -> None:
    subjects: dict[str, list[str]] = defaultdict(list)
    for name in names:
        subject, _, what = name.partition(": ")
        subjects[what].append(subject)
    if names:
        click.echo("Left out, for lack of time:")
    for what, own in subjects.items():
        click.echo(f"  {', '.join(own)}: {what}")


def _write(result: Examination, junit: Path | None, record: Path | None) -> None:
    """The protocol and the JUnit file of an earlier sitting give way, as these hold all of it."""
    from hradlo.bench.acceptance.junit import junit_xml
    from hradlo.bench.acceptance.protocol import protocol_html
    from hradlo.timing.records.record import read_record
    from hradlo.timing.records.vcd import vcd_lines

    if junit:
        write_new(junit, junit_xml(result), replace=True)
    if record:
        protocol, vcd = record.with_name(_PROTOCOL), record.with_suffix(".vcd")
        write_new(protocol, protocol_html(result).encode(), replace=True)
        write_new(vcd, "".join(vcd_lines(read_record(record))).encode())
        click.echo(f"Wrote {protocol}, {record.name} and {vcd.name}", err=True)


COMMANDS = (test,)

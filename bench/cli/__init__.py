"""The command line. Each command is a thin shell, and imports what it needs when it runs.

It may import every room but `benchmarks`.
"""

import gc
import logging
import sys
from functools import partial
from io import TextIOWrapper

import click

from hradlo.bench.cli import (
    calc,
    checking,
    comparing,
    exploring,
    exporting,
    hardware,
    io,
    layouts,
    panel,
    planning,
    proving,
    running,
    testing,
)
from hradlo.bench.cli.common import BAD_INPUT, UNREACHABLE
from hradlo.hw.image import UnreachableError
from hradlo.logic.errors import InputError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (InputError, UnreachableError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(BAD_INPUT if isinstance(error, InputError) else UNREACHABLE)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="hradlo")
@click.option(
    "--encoding",
    envvar="HRADLO_ENCODING",
    metavar="NAME",
    help="The code page of files that are not Unicode, such as cp1252. By default cp1250.",
)
def cli(encoding: str | None) -> None:
    """A test bench for railway signalling logic. Begin with: hradlo demo

    LAYOUT is a file, or the name of a bundled example. Exit codes: 0 fine, 1 a finding,
    2 bad input, 3 hardware not reachable.
    """
    if encoding is None:
        return
    from hradlo.logic.files.reading import code_page

    try:
        b"a".decode(encoding, "ignore")
    except LookupError:
        raise click.BadParameter(f"'{encoding}' is no code page. Try cp1252.") from None
    click.get_current_context().call_on_close(partial(code_page.reset, code_page.set(encoding)))


for _module in (
    layouts,
    checking,
    running,
    io,
    hardware,
    exploring,
    proving,
    testing,
    exporting,
    panel,
    planning,
    comparing,
    calc,
):
    for _command in _module.COMMANDS:
        cli.add_command(_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8")
    gc.set_threshold(50_000)  # a logic is a million lasting objects, which need no searching
    logging.basicConfig(format="Note: %(message)s")
    cli(prog_name="hradlo")

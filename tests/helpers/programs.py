"""The bundled PLC programs, as they are or with edits, and the first rule that one breaks."""

from functools import cache

from hradlo.bench import open_logic, parse_io_map, parse_layout
from hradlo.bench.examples import program_files
from hradlo.hw.iomap.variables import wiring_of
from hradlo.logic.interlocking import build_interlocking, with_program
from hradlo.logic.proof.programs.prove import ProgramProof

FILES = program_files()


def edited(text, *edits):
    for old, new in edits:
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def wired(own, text, io, file="plc.st"):
    return with_program(own, {file: text}, wiring_of(parse_io_map(io), own))


@cache
def loop(*edits, io=()):
    text, io = edited(FILES["loop.st"], *edits), edited(FILES["loop.io.toml"], *io)
    return wired(open_logic("loop"), text, io, "loop.st")


@cache
def crossing(*edits):
    own = build_interlocking(parse_layout(FILES["crossing.toml"]))
    text = edited(FILES["crossing.xml"], *edits)
    return wired(own, text, FILES["crossing.io.toml"], "crossing.xml")


def verdicts(logic, steps=60_000):
    """The search is bounded by work, so that a slow machine gives the same."""
    left = iter(range(steps))
    return ProgramProof(
        logic, logic.plc, lambda *_: None, lambda: next(left, None) is not None
    ).results()


def refutation(logic, rule):
    result = next(result for result in verdicts(logic) if result.name == rule)
    assert result.verdict == "violated"
    return "\n".join(text for _, text in result.counterexample.story)

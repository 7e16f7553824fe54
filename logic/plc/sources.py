"""Reading the files of a PLC program."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from hradlo.logic.errors import InputError
from hradlo.logic.files.reading import read_text
from hradlo.logic.plc.declarations import parse_text
from hradlo.logic.plc.plcopen import parse_plcopen
from hradlo.logic.plc.syntax import Project

_SUFFIXES = (".st", ".scl", ".iec", ".xml")


def texts_in(paths: Sequence[Path]) -> dict[str, str]:
    """A folder stands for the program files in it."""
    files: list[Path] = []
    for path in paths:
        own = sorted(p for p in path.rglob("*") if p.suffix.lower() in _SUFFIXES and p.is_file())
        if path.is_dir() and not own:
            raise InputError(str(path), "holds no program", f"Give files such as {_SUFFIXES[0]}.")
        files += own if path.is_dir() else [path]
    return {str(path): read_text(path) for path in files}


def project_of(texts: Mapping[str, str]) -> Project:
    """Each text, by its file's name, is Structured Text or PLCopen XML."""
    project = Project()
    for file, text in texts.items():
        with shallow(file):
            (parse_plcopen if text.lstrip().startswith("<") else parse_text)(text, file, project)
    return project


@contextmanager
def shallow(source: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        problem = "nests its calls, types or lines too deeply"
        raise InputError(source, problem, "Make it flatter.") from None

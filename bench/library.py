"""Layouts and their logic, by file name or by the name of a bundled example."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from hradlo.bench.dispatching.booking_checks import check_bookings
from hradlo.bench.examples import STUDY, example_names, example_text, study_text
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.files.reading import read_text
from hradlo.logic.interlocking import Interlocking, build_interlocking, with_program
from hradlo.logic.layout.load import load_layout, parse_layout
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.traffic_schema import Traffic, parse_traffic
from hradlo.logic.routes.read import read_control_table


def open_layout(layout: str | PathLike[str], traffic: str | PathLike[str] | None = None) -> Layout:
    """A layout file, or else the bundled example of that name, with a traffic file if one is given.

    The traffic "study" is an example's own, or the file NAME.study.toml beside a layout NAME.toml.
    """
    name = str(layout)
    is_file = Path(name).is_file() or (Path(name).suffix and name not in example_names())
    if not is_file and name not in example_names():
        raise InputError(name, "is neither a file nor an example", suggest(name, example_names()))
    own = None if traffic is None else _traffic(name, str(traffic), bool(is_file))
    railway = load_layout(name, own) if is_file else parse_layout(example_text(name), name, own)
    if own:
        check_bookings(railway)
    return railway


def _traffic(layout: str, name: str, is_file: bool) -> Traffic:
    if name == STUDY and not Path(name).is_file():
        if not is_file:
            return parse_traffic(study_text(layout), f"study of {layout}")
        name = str(Path(layout).with_suffix(f".{STUDY}.toml"))
    return parse_traffic(read_text(Path(name)), name)


def open_logic(
    layout: str | PathLike[str],
    table: str | PathLike[str] | None = None,
    traffic: str | PathLike[str] | None = None,
    *,
    program: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
    io: str | PathLike[str] | None = None,
) -> Interlocking:
    """The logic of a layout, built from the control table in the file `table` if one is given.

    With `program`, the logic is the PLC program in these files, wired as the I/O map `io` says.
    """
    railway = open_layout(layout, traffic)
    routes = None if table is None else read_control_table(table, railway)
    try:
        logic = build_interlocking(railway, routes)
    except InputError as error:
        raise error.within(str(layout)) from None
    if not program and io is None:
        return logic
    if not program or io is None:
        cure = "Give both. 'hradlo io init LAYOUT --program FILE' proposes a map."
        raise InputError("--program and --io", "go together", cure)
    from hradlo.hw.iomap import load_io_map
    from hradlo.hw.iomap.variables import wiring_of

    return with_program(logic, program_texts(program), wiring_of(load_io_map(io), logic))


def program_texts(
    program: str | PathLike[str] | Sequence[str | PathLike[str]],
) -> dict[str, str]:
    from hradlo.logic.plc.sources import texts_in

    paths = [program] if isinstance(program, str | PathLike) else program
    return texts_in([Path(path) for path in paths])

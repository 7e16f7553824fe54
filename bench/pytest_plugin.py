"""The pytest plugin: a `railway` fixture, on hradlo's own logic, a program or a controller."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from hradlo.bench.acceptance.checks import Checks
    from hradlo.bench.acceptance.stand import Stand


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("hradlo")
    group.addoption("--hradlo-io", metavar="MAP", help="Test the controller of this I/O map.")
    group.addoption(
        "--hradlo-program",
        action="append",
        default=[],
        metavar="FILE",
        help="Test this PLC program on virtual time, wired as --hradlo-io says.",
    )
    group.addoption("--hradlo-layout", metavar="LAYOUT", help="For tests with no layout marker.")
    group.addoption(
        "--hradlo-speed", type=float, default=1, help="Its timers are this much shorter."
    )
    group.addoption(
        "--hradlo-response-ms", type=float, default=500, help="How late it may respond."
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "layout(name): the layout file or example for `railway`")


@pytest.fixture(scope="session")
def _hradlo_stands(pytestconfig: pytest.Config) -> Iterator[Callable[[str], Checks]]:
    from hradlo.bench.acceptance.checks import Checks
    from hradlo.bench.acceptance.stand import Stand
    from hradlo.bench.acceptance.suite import connect
    from hradlo.bench.library import open_logic
    from hradlo.bench.stages.hardware_options import Hardware
    from hradlo.hw.iomap import load_io_map
    from hradlo.logic.interlocking import build_interlocking

    option = pytestconfig.option
    program, io, hardware = option.hradlo_program, option.hradlo_io, None
    if io and not program:
        hardware, io = Hardware(load_io_map(io), speed=option.hradlo_speed), None
    response_s = option.hradlo_response_ms / 1e3
    with ExitStack() as stands:

        @cache
        def stand_for(layout: str) -> Checks:
            logic = open_logic(layout, program=program, io=io)
            rules = build_interlocking(logic.layout) if program else logic
            stand = Stand(rules, connect(logic, hardware, response_s), response_s)
            return Checks(stands.enter_context(stand))

        yield stand_for


@pytest.fixture
def railway(request: pytest.FixtureRequest, _hradlo_stands: Callable[[str], Checks]) -> Stand:
    """An empty layout whose controller is at rest, under the safety monitor."""
    from hradlo.bench.acceptance.resetting import bring_to_rest

    marker = request.node.get_closest_marker("layout")
    layout = marker.args[0] if marker else request.config.option.hradlo_layout
    if not layout:
        pytest.fail(
            'Name a layout: @pytest.mark.layout("loop"), or --hradlo-layout.', pytrace=False
        )
    beside = Path(request.path).parent / layout
    checks = _hradlo_stands(str(beside if beside.is_file() else layout))
    bring_to_rest(checks, first=not checks.stand.time_s)
    return checks.stand

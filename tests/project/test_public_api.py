"""What has been released keeps working: names, signatures, flags and entry points."""

import pkgutil

import pytest

from hradlo import bench

from helpers.public_api import breaks, pinned_api, present_api


def test_nothing_released_is_lost():
    assert breaks(pinned_api(), present_api()) == []


def test_all_that_is_public_is_pinned():
    assert present_api() == pinned_api(), "Run: .venv/bin/python tests/helpers/public_api.py"


def test_no_room_hides_a_public_name():
    """Importing the room would put it in the name's place."""
    rooms = {module.name for module in pkgutil.iter_modules(bench.__path__)}
    assert rooms & set(bench.__all__) == set()


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (["layout", "runs=1", "*out=None"], False),
        (["layout=None", "runs=1", "out=None", "*jobs=1"], False),
        (["plan", "runs=1", "*out=None"], True),
        (["layout", "*runs=1", "*out=None"], True),
        (["layout", "jobs=1", "runs=1", "*out=None"], True),
        (["layout", "runs=2", "*out=None"], True),
        (["layout", "runs=1"], True),
        (["layout", "runs=1", "*out=None", "*jobs"], True),
        (None, True),
    ],
)
def test_each_way_to_break_a_caller_is_noticed(now, broken):
    old = {"measure": ["layout", "runs=1", "*out=None"]}
    assert bool(breaks(old, {"measure": now} if now else {})) == broken

"""Tests against outside programs, which a user need not have but CI must."""

import os

import pytest


def need(condition: object, reason: str) -> None:
    """Go on only if `condition` is true. CI fails, so that a lost peer cannot hide as a skip."""
    __tracebackhide__ = True
    if condition:
        return
    if os.environ.get("CI"):
        pytest.fail(f"{reason} (CI must have it: see .ci/debian-packages.txt)")
    pytest.skip(reason)

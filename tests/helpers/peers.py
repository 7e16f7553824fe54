"""Tests against outside programs, which a user need not have but CI must."""

import atexit
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pytest


def need(condition: object, reason: str) -> None:
    """Go on only if `condition` is true. In CI, conftest.py turns the skip into a failure."""
    __tracebackhide__ = True
    if not condition:
        pytest.skip(reason)


def scratch():
    """A folder that lasts until the tests end."""
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@cache
def compiled(source, header, *flags):
    """A program from the folder c, which needs the library that has this header."""
    there = shutil.which("cc") and Path("/usr/include", header).exists()
    need(there, f"a C compiler or {header} is not installed")
    program = scratch() / "program"
    words = ["cc", "-O1", Path(__file__).parent / "c" / source, *flags, "-o", program]
    subprocess.run(words, check=True)
    return program


@contextmanager
def running(*words, **options):
    with subprocess.Popen([str(word) for word in words], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()

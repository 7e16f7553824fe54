"""Each tutorial, typed as it is written. A `hradlo` on the PATH comes before the tests' own."""

import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from helpers.paths import DOCS
from helpers.peers import need

FOLDER = DOCS / "tutorial"
BLOCK = re.compile(r"((?:.+\n)+)\n```(\w+)\n((?:.*\n)*?)```")
"""The paragraph before it, its language and its text."""
NOTING_FAILURES = "trap 'code=$?' ERR\n{}exit ${{code:-0}}"


@pytest.mark.long
@pytest.mark.parametrize("page", sorted(path.name for path in FOLDER.glob("*.md")))
def test_a_tutorial_does_what_it_says(page, tmp_path):
    text = (FOLDER / page).read_text("utf-8")
    need(shutil.which("bash"), "bash is not installed")
    need("-lmodbus" not in text or Path("/usr/include/modbus").exists(), "no libmodbus")
    if "5020" in text:
        socket.create_server(
            ("127.0.0.1", 5020)
        ).close()  # whoever else is there must be left alone
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    path = f"{os.environ['PATH']}{os.pathsep}{Path(sys.executable).parent}"
    blocks = BLOCK.findall(text.replace("```\n\n```", "```\nIt prints:\n\n```"))
    assert len(blocks) == len(re.findall(r"```\w", text))
    for before, language, body in blocks:
        if language == "sh":
            done = subprocess.run(
                ["bash", "-c", NOTING_FAILURES.format(body)],
                cwd=tmp_path,
                env=os.environ | {"PATH": path},
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                timeout=300,
            )
            assert done.returncode == int("exit code 1" in before), done.stdout
        elif language == "text":
            for line in body.splitlines():
                assert " ".join(line.split()) in " ".join(done.stdout.split()), done.stdout
        else:
            (tmp_path / re.search(r"as `(\S+)`:", before)[1]).write_text(body, "utf-8")

import os
import shutil
import subprocess
import sys

import pytest

from helpers.paths import ROOT

SKIPS = {
    "in a test": "def test_it():\n    pytest.skip('no mbpoll')",
    "by a mark": "@pytest.mark.skip('no mbpoll')\ndef test_it():\n    pass",
    "of a module": "pytest.skip('no mbpoll', allow_module_level=True)",
}


@pytest.mark.parametrize("skip", SKIPS)
@pytest.mark.parametrize("ci", ["", "true"])
def test_a_skip_gives_users_its_reason_and_fails_ci(ci, skip, tmp_path):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_skipping.py").write_text(f"import pytest\n{SKIPS[skip]}\n")
    (tmp_path / "test_other.py").write_text("def test_it():\n    assert True\n")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-ra"],
        cwd=tmp_path,
        env=os.environ | {"CI": ci, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert "no mbpoll" in done.stdout
    assert bool(done.returncode) == bool(ci)

"""An editable install finds every file. A wheel has only those that pyproject.toml names."""

import tomllib
from fnmatch import fnmatchcase
from pathlib import Path

import pytest

from helpers.paths import ROOT

SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
FOLDERS = ("logic", "timing", "hw", "bench")


def source_files() -> list[Path]:
    files = (
        path.relative_to(ROOT)
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.is_file()
    )
    return [f for f in files if not any(p == "__pycache__" or p[0] == "." for p in f.parts)]


def package_of(folder: Path) -> str:
    return ".".join(("hradlo", *folder.parts))


def shipped(file: Path) -> bool:
    """Whether a pattern of some package above the file takes it."""
    data = SETUP["package-data"]
    for folder in file.parents:
        if (package := package_of(folder)) in SETUP["packages"]:
            parts = file.relative_to(folder).parts
            for pattern in [*data.get("*", []), *data.get(package, [])]:
                globs = pattern.split("/")
                if len(globs) == len(parts) and all(map(fnmatchcase, parts, globs)):
                    return True
    return False


def test_every_source_folder_is_a_listed_package() -> None:
    found = {package_of(file.parent) for file in source_files() if file.suffix == ".py"}
    assert found - set(SETUP["packages"]) == set()


def test_every_listed_package_has_files() -> None:
    """Git keeps no empty folder, and a build fails on a package that is not there."""
    found = {package_of(folder) for file in source_files() for folder in file.parents}
    assert set(SETUP["packages"]) - found == set()


def test_every_folder_of_modules_has_an_init_file() -> None:
    """The import check passes over a folder without one."""
    folders = {file.parent for file in source_files() if file.suffix == ".py"}
    assert {folder for folder in folders if not (ROOT / folder / "__init__.py").exists()} == set()


def test_every_data_file_is_shipped() -> None:
    assert [file for file in source_files() if file.suffix != ".py" and not shipped(file)] == []


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_folder_is_a_typed_part_of_the_namespace(folder: str) -> None:
    assert SETUP["package-dir"][f"hradlo.{folder}"] == folder
    assert (ROOT / folder / "py.typed").exists()

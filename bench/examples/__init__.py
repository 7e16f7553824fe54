"""The bundled layouts, each with a scenario of its own.

It may import no other room of `bench`.
"""

from importlib.resources import files

from hradlo.logic.errors import InputError, suggest

_SCENARIO = ".scenario.toml"


def example_names() -> list[str]:
    """The names of the bundled examples."""
    found = (file.name for file in files(__name__).iterdir())
    return sorted(name.removesuffix(_SCENARIO) for name in found if name.endswith(_SCENARIO))


def example_text(name: str, scenario: bool = False) -> str:
    """The layout file of a bundled example, or its scenario file."""
    if name not in example_names():
        raise InputError(name, "is not a bundled example", suggest(name, example_names()))
    return (files(__name__) / f"{name}{_SCENARIO if scenario else '.toml'}").read_text("utf-8")

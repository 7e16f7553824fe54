"""The bundled layouts, each with a scenario of its own, and some with a study's traffic.

`programs` holds PLC programs, written without a look at our own logic.

It may import no other room of `bench`.
"""

from importlib.resources import files

from hradlo.logic.errors import InputError, suggest

STUDY = "study"
NO_APPROACH_LOCKING = ("approachDelay.Q OR (cancelDelay.Q AND NOT approached)", "cancelDelay.Q")
"""The tutorial's mistake."""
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


def study_text(name: str) -> str:
    """The traffic file that holds the inputs of the study behind an example."""
    texts = {each: files(__name__) / "traffic" / f"{each}.toml" for each in example_names()}
    studied = [each for each, file in texts.items() if file.is_file()]
    if name not in studied:
        cure = f"Give a traffic file of your own. These have one: {', '.join(studied)}."
        raise InputError(name, "has no bundled study", cure)
    return texts[name].read_text("utf-8")


def program_files() -> dict[str, str]:
    """The bundled PLC programs, with their maps and layouts, by file name."""
    found = sorted((files(__name__) / "programs").iterdir(), key=lambda file: file.name)
    texts = {file.name: file.read_text("utf-8") for file in found if file.is_file()}
    return {**texts, "loop-faulty.st": texts["loop.st"].replace(*NO_APPROACH_LOCKING)}

"""The scenario file, format 1: trains and timed steps. docs/scenario.md explains each key."""

import datetime
import re
from os import PathLike
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field, PrivateAttr

from hradlo.logic.files.reading import Name, NonNegative, Positive, Table, parse_toml, read_text


def _clock(value: object) -> object:
    """Seconds, or a time as a timetable prints it: 7:05 or 7:05:30."""
    text = value.isoformat() if isinstance(value, datetime.time) else value
    if isinstance(text, str) and re.fullmatch(r"\d\d?\.[0-5]\d", text.strip()):
        raise ValueError('should be seconds without quotes, or a time with a colon: "7:05"')
    if not isinstance(text, str) or ":" not in text:
        return value
    found = re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", text.strip())
    if not found:
        raise ValueError('should be seconds, or a time such as "7:05" or "7:05:30"')
    return int(found[1]) * 3600 + int(found[2]) * 60 + float((found[3] or "0").replace(",", "."))


Time = Annotated[NonNegative, BeforeValidator(_clock)]


class TrainSpec(Table):
    name: Name | None = None
    type: Name
    at: Time = 0
    start: Name
    to: Name | None = None
    via: list[Name] = Field(default_factory=list)
    laps: Annotated[int, Field(ge=0, le=1000)] = 0
    turns: list[Name] = Field(default_factory=list)
    runs_round: bool = False
    joins: Name | None = None
    splits_from: Name | None = None
    stops: list[Name] | None = None
    auto: bool = True
    count: Annotated[int, Field(ge=1, le=10_000)] = 1
    every: Time = 0


class StepSpec(Table):
    at: Time
    do: Name | None = None
    fail: Name | None = None
    repair: Name | None = None
    on: Name | None = None
    for_s: Positive | None = None
    expect: Name | None = None
    refused: bool | None = None


class Scenario(Table):
    """Trains to send and things to do, each at its time."""

    trains: list[TrainSpec] = Field(default_factory=list)
    steps: list[StepSpec] = Field(default_factory=list)
    until: Time = 0
    _source: str = PrivateAttr("scenario")

    @property
    def source(self) -> str:
        return self._source


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario file. Raises `InputError` if it cannot be used."""
    return parse_scenario(read_text(Path(path)), str(path))


def parse_scenario(text: str, source: str = "scenario") -> Scenario:
    """Read a scenario from the text of its file. `source` names that file in errors."""
    scenario = parse_toml(text, Scenario, source)
    scenario._source = source
    return scenario

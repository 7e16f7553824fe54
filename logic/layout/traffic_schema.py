"""The keys of a traffic file, format 1. docs/traffic.md explains each."""

from typing import Annotated, Literal

from pydantic import Field

from hradlo.logic.files.reading import Document, Name, NonNegative, Number, Table, parse_toml
from hradlo.logic.layout.schema import Km, Speed, Stock, TrainLength

StepMinutes = Annotated[Number, Field(ge=0, le=30)]
Steps = dict[Name, StepMinutes]
Percent = Annotated[Number, Field(ge=0, le=200)]
Money = Annotated[Number, Field(ge=-1e15, le=1e15)]


class TrainSpec(Stock):
    """A key that is left out is as in the layout's type that it is `like`, or of its own name."""

    like: Name | None = None
    length_m: TrainLength | None = None
    stops: bool | Literal["stations"] | list[Name] | None = None
    dwell_s: NonNegative | dict[Name, NonNegative] | None = None
    via: list[Name] = Field(default_factory=list)
    station_kmh: Speed | None = None
    running_min: list[dict[Name, Annotated[Number, Field(ge=0, le=1440)]]] = Field(
        default_factory=list
    )
    supplement_percent: Percent = 0
    count: Annotated[int, Field(ge=0, le=10_000)] | None = None


class OperatorSpec(Table):
    """A task that is left out takes its norm steps."""

    entry: Steps | None = None
    departure: Steps | None = None
    passing: Steps | None = None
    point: Steps | None = None
    release: Steps | None = None
    consent: Steps | None = None
    offer: Steps | None = None
    line_clear: Steps | None = None
    signal: Steps | None = None
    clear_at: Literal["signal", "track"] | Km = "signal"
    timed_at: Name | None = None


class Rounding(Table):
    tolerance_min: Annotated[Number, Field(ge=0, le=0.49)] = 0
    headways: Literal["up", "nearest"] = "up"
    headways_by: Literal["blocking times", "formula"] = "blocking times"


class Scheme(Table):
    """What it costs to build the layout, and what that saves in a year."""

    unit: Name | None = None
    costs: dict[Name, Money] = Field(default_factory=dict)
    savings: dict[Name, Money] = Field(default_factory=dict)
    tax_percent: Percent = 0


class Traffic(Document):
    """What a planner brings, apart from the track. With no file, its text is empty."""

    name: Name | None = None
    pace: Literal["even", "fast at signals"] = "even"
    rounding: Rounding = Field(default_factory=Rounding)
    trains: dict[Name, TrainSpec] = Field(default_factory=dict)
    operators: dict[Name, OperatorSpec] = Field(default_factory=dict)
    scheme: Scheme = Field(default_factory=Scheme)


def parse_traffic(text: str, source: str = "traffic") -> Traffic:
    return parse_toml(text, Traffic, source)

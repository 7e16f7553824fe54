"""The keys of a layout file, format 1. docs/layout.md explains each."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from hradlo.logic.czech.delays import DISPATCH_S, Delays
from hradlo.logic.czech.systems import Block, Profile
from hradlo.logic.files.reading import Name, NonNegative, Number, Positive, Table

Km = Annotated[Number, Field(ge=-100_000, le=100_000)]
Speed = Annotated[Number, Field(ge=1, le=500)]
Rate = Annotated[Number, Field(ge=0.01, le=5)]
TrainLength = Annotated[Positive, Field(le=5000)]
Facing = Literal["up", "down"]
Detection = Literal["track-circuits", "axle-counters", "none"]
SCALES = {"H0": 87, "TT": 120, "N": 160}


class TrackSpec(Table):
    from_km: Km
    to_km: Km
    speed_kmh: Speed | None = None
    one_way: Facing | None = None
    buffers: list[Km] = Field(default_factory=list)
    open_ends: list[Km] = Field(default_factory=list)
    boundaries: list[Km] = Field(default_factory=list)
    speeds: list[tuple[Km, Speed]] = Field(default_factory=list)
    gradients: list[tuple[Km, Annotated[Number, Field(ge=-100, le=100)]]] = Field(
        default_factory=list
    )
    detection: list[tuple[Km, Detection]] = Field(default_factory=list)


class JoinSpec(Table):
    on: Name
    km: Km
    to: Name
    to_km: Km | None = None


class PointSpec(Table):
    on: Name | None = None
    km: Km
    to: Name
    to_km: Km | None = None
    opens: Facing | None = None
    speed_kmh: Speed | None = None
    fouling_km: Km | None = None
    coupled: Name | None = None
    key: Name | None = None


class DerailerSpec(Table):
    on: Name | None = None
    km: Km
    coupled: Name | None = None
    key: Name | None = None


class SlipSpec(Table):
    kind: Literal["double", "single", "diamond"] = "double"
    on: Name | None = None
    km: Km
    across: Name
    across_km: Km | None = None
    speed_kmh: Speed | None = None
    fouling_km: list[Km] = Field(default_factory=list)


class CrossoverSpec(Table):
    points: tuple[Name, Name]
    on: tuple[Name, Name]
    km: tuple[Km, Km]
    speed_kmh: Speed | None = None
    coupled: bool = False


class SignalSpec(Table):
    on: Name | None = None
    km: Km
    facing: Facing
    distant_km: Km | None = None
    boards: bool = False


class StationSignalSpec(SignalSpec):
    kind: Literal["main", "shunt", "both"] = "main"
    calling_on: bool | None = None
    group: dict[Name, Km] = Field(default_factory=dict)


class CrossingSpec(Table):
    km: Km
    barriers: bool
    white_light: bool = True
    on: list[Name] = Field(default_factory=list)
    width_m: Annotated[Number, Field(ge=1, le=200)] = 8
    zone_m: Annotated[Number, Field(ge=1, le=200)] | None = None


class PlatformSpec(Table):
    up: Km | None = None
    down: Km | None = None


class SiteSpec(Table):
    """What both a station and a line can have."""

    braking_distance_m: Positive | None = None
    tracks: dict[Name, TrackSpec] = Field(default_factory=dict)
    points: dict[Name, PointSpec] = Field(default_factory=dict)
    derailers: dict[Name, DerailerSpec] = Field(default_factory=dict)


class StationSpec(SiteSpec):
    profile: Profile | None = None
    km: Km | None = None
    platform_km: PlatformSpec = Field(default_factory=PlatformSpec)
    overlap_m: NonNegative | None = None
    detection: Detection | None = None
    crossovers: list[CrossoverSpec] = Field(default_factory=list)
    slips: dict[Name, SlipSpec] = Field(default_factory=dict)
    signals: dict[Name, StationSignalSpec] = Field(default_factory=dict)


class LineSpec(SiteSpec):
    block: Block
    between: tuple[Name, Name]
    post: Name | None = None
    signals: dict[Name, SignalSpec] = Field(default_factory=dict)
    prefix: str = ""
    up: list[Km] = Field(default_factory=list)
    down: list[Km] = Field(default_factory=list)


class Stock(Table):
    """What a train is and how it moves."""

    kind: Literal["passenger", "freight"] = "passenger"
    axles: Annotated[int, Field(ge=2, le=1000)] | None = None
    speed_kmh: Speed = 160
    accel_ms2: Rate = 0.45
    brake_ms2: Rate = 0.45
    climbs_kmh: list[tuple[Positive, Speed]] = Field(default_factory=list)


class TrainType(Stock):
    """A kind of train that runs on a layout."""

    length_m: TrainLength
    stops: bool = False
    dwell_s: NonNegative = 30

    def stops_at(self, place: str) -> bool:
        return self.stops

    def dwell_at(self, place: str | None) -> float:
        return self.dwell_s

    def kmh_in(self, section: str) -> float:
        return self.speed_kmh

    @property
    def axle_count(self) -> int:
        return self.axles or max(2, round(self.length_m / 5))

    @property
    def axle_pitch_m(self) -> float:
        return self.length_m / (self.axle_count - 1)

    @property
    def dispatch_s(self) -> float:
        return DISPATCH_S[self.kind]


DEFAULT_TRAINS = {
    "passenger": TrainType(length_m=100, brake_ms2=0.6, stops=True),
    "freight": TrainType(kind="freight", length_m=400, speed_kmh=80, accel_ms2=0.2),
}


class LayoutSpec(Table):
    name: Name
    speed_kmh: Speed
    diverging_kmh: Speed = 40
    braking_distance_m: Positive = 700
    overlap_m: NonNegative = 50
    detection: Detection = "track-circuits"
    scale: Literal["H0", "TT", "N"] | None = None
    model_clock: Annotated[Number, Field(ge=0.01, le=1000)] = 1
    points_at_once: Annotated[int, Field(ge=1)] = 4
    delays: Delays = Field(default_factory=Delays)
    tracks: Annotated[dict[Name, TrackSpec], Field(min_length=1)]
    joins: list[JoinSpec] = Field(default_factory=list)
    halts: dict[Name, Km] = Field(default_factory=dict)
    crossings: dict[Name, CrossingSpec] = Field(default_factory=dict)
    stations: dict[Name, StationSpec] = Field(default_factory=dict)
    lines: dict[Name, LineSpec] = Field(default_factory=dict)
    trains: dict[Name, TrainType] = Field(default_factory=dict)
    invariants: dict[Name, str] = Field(default_factory=dict)

    def sites(self) -> Iterator[tuple[str, SiteSpec, str]]:
        """Each station and line, with its elements' owner and its place in the file."""
        for name, station in self.stations.items():
            yield name, station, f"stations.{name}"
        for name, line in self.lines.items():
            yield line.post or name, line, f"lines.{name}"

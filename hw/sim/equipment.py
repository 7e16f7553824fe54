"""How long the simulated equipment takes."""

from os import PathLike
from pathlib import Path

from pydantic import Field

from hradlo.logic.files.reading import Name, NonNegative, Table, parse_toml, read_text


class Equipment(Table):
    """Delays of the lineside equipment, in seconds. The defaults are assumptions."""

    point_throw: NonNegative = 4.0
    signal_change: NonNegative = 0.2
    track_drop: NonNegative = 0.1
    track_pick_up: NonNegative = 0.5
    axle_count: NonNegative = 0.1
    barrier_travel: NonNegative = 10.0
    points: dict[Name, NonNegative] = Field(default_factory=dict)
    """The throw of single points, by full name. One that the layout lacks is passed over."""

    def throw_s(self, point: str) -> float:
        return self.points.get(point, self.point_throw)


def load_equipment(path: str | PathLike[str]) -> Equipment:
    """Read an equipment profile. Raises `InputError` if it cannot be used."""
    return parse_toml(read_text(Path(path)), Equipment, str(path))

"""A PLC program's own variables. No link leads to them: hradlo runs the program itself."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from hradlo.hw.device import Area, Device, Image, LinkError, Sample, Table
from hradlo.logic.files.reading import Name

_NO_LINK = "it is a program's variables, so give the program with --program FILE"


class Settings(Table):
    fixed: dict[Name, int] = Field(default_factory=dict)
    """Values for the inputs that have no wire."""


class ProgramVariables(Device[Settings]):
    settings_type = Settings
    addressing = "variables"

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        return {
            name: Area(sent, 1 << 16, bits)
            for name, sent, bits in (
                ("in", True, 1),
                ("out", False, 1),
                ("in-word", True, 16),
                ("out-word", False, 16),
            )
        }

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        return {}

    def open(self) -> None:
        raise LinkError(_NO_LINK)

    def exchange(self, outputs: Image) -> Sample:
        raise LinkError(_NO_LINK)

    def close(self) -> None:
        """Nothing was opened."""

"""The process image: the only thing that passes between the logic and a layout."""

from collections.abc import Mapping
from typing import Protocol


class Driver(Protocol):
    """Moves named values between the bench and a layout, real or simulated.

    A bit is 0 or 1, and 0 is always its restrictive value. A word is a counter of 16 bits
    that wraps. Only changes are passed; every wire starts at 0.
    """

    def read(self) -> Mapping[str, int]:
        """The inputs that changed since the last call. An input in doubt goes to 0."""

    def write(self, outputs: Mapping[str, int]) -> None:
        """Send the outputs that changed since the last call."""

    def close(self) -> None:
        """Let go of the connection."""


class UnreachableError(ConnectionError):
    """A device does not answer. The message names it and the likely cause."""

"""The keys of a C/MRI node in an I/O map, and the init message that they give."""

from typing import Annotated, Literal

from pydantic import Field

from hradlo.logic.files.reading import Name, NonNegative, Positive, Table

_CARD_BYTES = {"N": 3, "X": 4}


class Settings(Table):
    address: Name
    node: Annotated[int, Field(ge=0, le=127)] = 0
    type: Literal["M", "N", "X", "C"] = "M"
    cards: Annotated[str, Field(pattern="^[IO]{1,64}$")] = "IO"
    """For N and X: each card in its order on the bus, input or output."""
    input_bytes: Annotated[int, Field(ge=1, le=18)] = 2
    output_bytes: Annotated[int, Field(ge=0, le=18)] = 2
    baud: Annotated[int, Field(ge=1200, le=1_000_000)] = 57_600
    reply_ms: Positive | None = None
    init_ms: NonNegative = 500

    @property
    def sizes(self) -> tuple[int, int]:
        """The bytes of inputs and of outputs."""
        if self.type in _CARD_BYTES:
            each = _CARD_BYTES[self.type]
            return each * self.cards.count("I"), each * self.cards.count("O")
        return (3, 6) if self.type == "M" else (self.input_bytes, self.output_bytes)

    @property
    def init(self) -> bytes:
        head = self.type.encode() + b"\0\0"
        if self.type == "M":
            return head + b"\0"  # no searchlight signals
        if self.type == "C":
            return head + bytes([0, 0, *self.sizes]) + b"\xff" * 6
        groups = [self.cards[at : at + 4] for at in range(0, len(self.cards), 4)]
        codes = [sum(" IO".index(c) << 2 * at for at, c in enumerate(group)) for group in groups]
        return head + bytes([len(groups), *codes])

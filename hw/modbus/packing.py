"""Where each wire sits in a run of registers."""

from collections.abc import Mapping, Sequence

REGISTER_BITS = 16
REGISTER_BYTES = 2


class Packing:
    """Bits, 16 to a register and least significant first, then one register for each word.

    An image of all the registers is one integer with register 0 at the top, as on the wire.
    Comparing two images then costs one operation, however many wires there are.
    """

    def __init__(self, bits: Sequence[str], words: Sequence[str] = ()) -> None:
        first_word = -(-len(bits) // REGISTER_BITS)
        self.registers = first_word + len(words)
        self.word_mask = (1 << len(words) * REGISTER_BITS) - 1
        """The part of an image that holds the words."""
        self._places: dict[str, tuple[int, int]] = {}
        for index, wire in enumerate(bits):
            register, bit = divmod(index, REGISTER_BITS)
            self._places[wire] = (self._shift(register) + bit, 1)
        for register, wire in enumerate(words, first_word):
            self._places[wire] = (self._shift(register), REGISTER_BITS)
        self._wire_at = {
            shift + bit: wire
            for wire, (shift, width) in self._places.items()
            for bit in range(width)
        }
        self._used = sum(1 << position for position in self._wire_at)

    def _shift(self, register: int) -> int:
        return (self.registers - 1 - register) * REGISTER_BITS

    def updated(self, image: int, values: Mapping[str, int]) -> int:
        """The image with these wires set. A word wraps; a bit must be 0 or 1."""
        for wire, value in values.items():
            shift, width = self._places[wire]
            if width == 1 and value not in (0, 1):
                raise ValueError(f"{wire} is a bit and cannot be {value}")
            image ^= ((image >> shift ^ value) & (1 << width) - 1) << shift
        return image

    def changes(self, old: int, new: int) -> dict[str, int]:
        """The new value of each wire that differs. Spare bits are ignored."""
        changed = {}
        differing = (old ^ new) & self._used
        while differing:
            wire = self._wire_at[differing.bit_length() - 1]
            shift, width = self._places[wire]
            changed[wire] = new >> shift & (1 << width) - 1
            differing &= (1 << shift) - 1
        return changed

    def to_bytes(self, image: int) -> bytes:
        return image.to_bytes(self.registers * REGISTER_BYTES)

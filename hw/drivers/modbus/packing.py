"""Wires packed into a run of registers."""

from collections.abc import Mapping, Sequence


class Packing:
    """Bits, 16 to a register and least significant first, then one register for each word."""

    def __init__(self, bits: Sequence[str], words: Sequence[str] = ()) -> None:
        self._fields = [
            [(wire, shift, 1) for shift, wire in enumerate(bits[first : first + 16])]
            for first in range(0, len(bits), 16)
        ]
        self._fields += [[(wire, 0, 0xFFFF)] for wire in words]
        self._places = {
            wire: (at, shift, mask)
            for at, fields in enumerate(self._fields)
            for wire, shift, mask in fields
        }
        self.registers = [0] * len(self._fields)

    def put(self, values: Mapping[str, int]) -> list[int]:
        for wire, value in values.items():
            at, shift, mask = self._places[wire]
            self.registers[at] = self.registers[at] & ~(mask << shift) | (value & mask) << shift
        return self.registers

    def take(self, registers: Sequence[int]) -> dict[str, int]:
        """The new value of each wire that differs."""
        changed = {
            wire: new >> shift & mask
            for old, new, fields in zip(self.registers, registers, self._fields, strict=True)
            if old != new
            for wire, shift, mask in fields
            if (old ^ new) >> shift & mask
        }
        self.registers = list(registers)
        return changed

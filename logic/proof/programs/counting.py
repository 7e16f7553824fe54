"""A tally worked out bit by bit, since a user's program sees the counts themselves."""

from collections.abc import Iterator

from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, any_of
from hradlo.logic.engine.program import Output, Tally, digit
from hradlo.logic.wires import WORD_BITS


def _differ(one: Expr, other: Expr) -> Expr:
    return (one & ~other) | (~one & other)


def counted(tally: Tally) -> Iterator[Output]:
    """They write the tally's own bits."""
    even, negative, moved, zeroed = tally.writes
    rungs, places = [Output(zeroed, tally.zero, wire=False)], range(WORD_BITS)

    def term(value: Expr) -> Expr:
        rungs.append(Output(f"{tally.name}.term_{len(rungs)}", value, wire=False))
        return Bit(rungs[-1].name)

    def added(total: list[Expr], bits: list[Expr], sign: int) -> list[Expr]:
        carry, result = FALSE if sign > 0 else TRUE, []
        for one, bit in zip(total, bits, strict=True):
            other = bit if sign > 0 else ~bit
            half = term(_differ(one, other))
            result.append(term(_differ(half, carry)))
            carry = term((one & other) | (half & carry))
        return result

    total, changes = [FALSE] * WORD_BITS, list[Expr]()
    for number, (word, sign) in enumerate(tally.signs.items()):
        count: list[Expr] = [digit(word, place) for place in places]
        base: list[Expr] = [Bit(f"{tally.name}.base_{number}_{place}") for place in places]
        for place, (now, kept) in enumerate(zip(count, base, strict=True)):
            value = (Bit(zeroed) & now) | (~Bit(zeroed) & kept)
            rungs.append(Output(f"{tally.name}.base_{number}_{place}", value, wire=False))
        changes += map(_differ, count, base)
        total = added(added(total, count, sign), base, -sign)
    yield from rungs
    yield Output(even, ~any_of(total), wire=False)
    yield Output(negative, total[-1], wire=False)
    yield Output(moved, any_of(changes), wire=False)

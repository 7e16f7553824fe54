"""Running a circuit thousands of times at once. Bit n of every integer belongs to run n."""

from collections.abc import Callable, Sequence
from typing import cast

from hradlo.logic.engine.circuit import ONE
from hradlo.logic.proof.programs.net import Net

ALL_LANES = (1 << 4096) - 1
Columns = list[int]
Step = Callable[[int, Columns], Columns]
"""From a 1 in every lane, and a column for each of the net's variables, to the wanted columns."""


def variables_of(net: Net) -> list[int]:
    return [*net.inputs.values(), *net.expiries.values(), *net.latches]


def stepper(net: Net, wanted: Sequence[int]) -> Step:
    """The source holds only numbers. Each gate is kept in the polarity that saves an inversion."""
    variables, lines = variables_of(net), list[str]()
    names = {ONE: "full", -ONE: "0", **{variable: f"p{variable}" for variable in variables}}
    needed = {abs(literal) for literal in wanted}
    for gate in reversed(net.fan_in):
        needed.update(map(abs, net.fan_in[gate] if gate in needed else ()))

    def define(literal: int, source: str) -> None:
        names[literal] = f"p{literal}" if literal > 0 else f"n{-literal}"
        lines.append(f"{names[literal]} = {source}")

    def name(literal: int) -> str:
        if literal not in names:
            define(literal, f"full ^ {names[-literal]}")
        return names[literal]

    def joined(sign: str, parts: list[str]) -> str:
        """Python's compiler goes one level deeper for each term of a chain."""
        if len(parts) <= 50:
            return f" {sign} ".join(parts)
        half = len(parts) // 2
        return f"({joined(sign, parts[:half])}) {sign} ({joined(sign, parts[half:])})"

    for gate, literals in net.fan_in.items():
        if gate in needed:
            if sum(x in names for x in literals) >= sum(-x in names for x in literals):
                define(gate, joined("&", [name(literal) for literal in literals]))
            else:
                define(-gate, joined("|", [name(-literal) for literal in literals]))
    results = ", ".join([name(literal) for literal in wanted])
    head = f"[{', '.join(names[variable] for variable in variables)}] = columns"
    space: dict[str, object] = {}
    exec("\n ".join(["def step(full, columns):", head, *lines, f"return [{results}]"]), space)
    return cast(Step, space["step"])


def lowest(lanes: int) -> int:
    return (lanes & -lanes).bit_length() - 1

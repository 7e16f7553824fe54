"""A model as binary AIGER, for an outside model checker. Each output is 1 when a rule is broken."""

from collections.abc import Sequence

from hradlo.logic.engine.circuit import ONE
from hradlo.logic.engine.expr import bits_in
from hradlo.logic.proof.model import Lemma, Model
from hradlo.logic.proof.system import System


def aiger(model: Model, lemmas: Sequence[Lemma] = ()) -> bytes:
    """Lemmas are one more output to prove and never an assumption, so the verdict owes us nothing.

    They only show the checker where to look.
    """
    bits = [*model.properties, *sorted(bits_in(*(lemma.holds for lemma in lemmas)))]
    system = System(model, model.scope(bits, through_time=True))
    rules: dict[str, list[int]] = {}
    for name, broken in model.properties.items():
        rules.setdefault(broken.rule, []).append(system.new(name))
    outputs = {rule: system.circuit.some(bits) for rule, bits in rules.items()}
    if lemmas:
        broken_lemmas = [-system.before(lemma.holds) for lemma in lemmas]
        broken_lemmas += [-system.circuit.some(clause) for clause in system.one_hot]
        outputs["lemmas"] = system.circuit.some(broken_lemmas)
    inputs = {
        **system.inputs,
        **{f"{timer.name}_expires": bit for timer, bit in system.expiries.items()},
    }
    latches = system.latches
    # Every latch starts at 0, so one that starts at 1 is stored inverted.
    code = {ONE: 1} | {bit: 2 * at for at, bit in enumerate(inputs.values(), 1)}
    for at, (name, bit) in enumerate(latches.items(), len(inputs) + 1):
        code[bit] = 2 * at + (name in model.initial)

    def literal(bit: int) -> int:
        return code[bit] if bit > 0 else code[-bit] ^ 1

    gates, top = bytearray(), len(inputs) + len(latches)
    for literals, gate in system.circuit.gates.items():
        result, *rest = sorted(map(literal, literals))
        for other in rest:
            top += 1
            gates += _number(2 * top - max(result, other)) + _number(abs(result - other))
            result = 2 * top
        code[gate] = result
    lines = [
        f"aig {top} {len(inputs)} {len(latches)} {len(outputs)} {top - len(inputs) - len(latches)}"
    ]
    lines += [str(literal(system.new(name)) ^ (name in model.initial)) for name in latches]
    lines += [str(literal(bit)) for bit in outputs.values()]
    symbols = [
        f"{letter}{at} {'not ' * (letter == 'l' and name in model.initial)}{name}\n"
        for letter, names in (("i", inputs), ("l", latches), ("o", outputs))
        for at, name in enumerate(names)
    ]
    return "\n".join([*lines, ""]).encode() + gates + "".join(symbols).encode()


def _number(value: int) -> bytes:
    """Seven bits a byte, the lowest first."""
    data = bytearray()
    while value >= 0x80:
        data.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*data, value])

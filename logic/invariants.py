"""A layout's own invariants: from the guard language to expressions over a program's bits.

The text is parsed as Python and never run.
"""

import ast
import keyword
import re
from collections.abc import Mapping

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import Machine, Output, Program
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.layout.names import resolve

_MOST_DEPTH = 50
_GRAMMAR = 'Join terms such as signal("L").proceed with and, or, not and implies(a, b).'

_Bits = dict[str, dict[str, dict[str, str]]]
"""The name of a bit, by its kind, element and part."""


def parse_invariants(
    texts: Mapping[str, str], program: Program, former: Mapping[str, str]
) -> dict[str, Expr]:
    """Each is true while its invariant holds."""
    bits = _bits(program) if texts else {}
    return {
        name: _Parser(bits, former, f"invariants.{name}").parse(text)
        for name, text in texts.items()
    }


def _bits(program: Program) -> _Bits:
    """States, inputs and outputs. An axle count is a number, and so has no place in a guard."""
    rungs = [rung for rung in program.rungs if isinstance(rung, Machine | Output)]
    bits: _Bits = {}
    for name in (*(name for rung in rungs for name in rung.writes), *program.inputs):
        kind, element, part = wires.split(name)
        if name != wires.count(element):
            bits.setdefault(_word(kind), {}).setdefault(element, {})[_word(part)] = name
    return bits


def _word(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) else re.sub(r"\W", "_", name)


class _Parser:
    def __init__(self, bits: _Bits, former: Mapping[str, str], place: str) -> None:
        self._bits, self._former, self._place = bits, former, place

    def parse(self, text: str) -> Expr:
        if not text.strip():
            raise InputError(self._place, "is empty", _GRAMMAR)
        try:
            # The brackets let it run over several lines.
            tree = ast.parse(f"({text}\n)", mode="eval")
        except (SyntaxError, ValueError):
            cure = "Write that wire as raise_." if re.search(r"\.raise\b", text) else _GRAMMAR
            raise InputError(self._place, f"{text!r:.80} cannot be read", cure) from None
        except (RecursionError, MemoryError):
            raise self._too_deep() from None
        return self._expr(tree.body, 0, f"({text}\n)")

    def _too_deep(self) -> InputError:
        problem = f"is nested more than {_MOST_DEPTH} deep"
        return InputError(self._place, problem, "Split it into several invariants.")

    def _expr(self, node: ast.expr, depth: int, source: str) -> Expr:
        if depth > _MOST_DEPTH:
            raise self._too_deep()
        match node:
            case ast.BoolOp(op, values):
                join = all_of if isinstance(op, ast.And) else any_of
                return join([self._expr(value, depth + 1, source) for value in values])
            case ast.UnaryOp(ast.Not(), operand):
                return ~self._expr(operand, depth + 1, source)
            case ast.Call(ast.Name("implies"), [cause, effect], []):
                return ~self._expr(cause, depth + 1, source) | self._expr(effect, depth + 1, source)
            case ast.Attribute(ast.Call(ast.Name(kind), [ast.Constant(str(element))], []), part):
                return self._atom(kind, element, part)
        cure = _GRAMMAR
        match node:
            case ast.Attribute(ast.Call(ast.Name(), [_], [])):
                cure = "Put quotes round the element's name."
            case ast.Call(ast.Name(kind), [_], []) if kind in self._bits:
                cure = 'Add a state or a wire, as in signal("L").proceed.'
        written = ast.get_source_segment(source, node)
        raise InputError(self._place, f"{written!r:.80} is not a term of the guard language", cure)

    def _atom(self, kind: str, element: str, part: str) -> Expr:
        elements = self._bits[resolve(kind, self._bits, "kind of element", self._place)]
        element = resolve(element, elements, kind, self._place, self._former)
        if part not in elements[element]:
            problem = f"{kind} {element} has no state or wire '{part}'"
            raise InputError(self._place, problem, suggest(part, elements[element]))
        return Bit(elements[element][part])

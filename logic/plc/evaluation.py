"""Finding what a name stands for, and working out an expression."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from hradlo.logic.engine.circuit import ONE, ZERO
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.plc.blocks import CODESYS_NAMES, FILE, standard_blocks
from hradlo.logic.plc.datatypes import BARE, BOOL, DINT, ELEMENTARY, Scalar
from hradlo.logic.plc.memory import Cell, Group, Memory, Node
from hradlo.logic.plc.operators import Operators
from hradlo.logic.plc.syntax import (
    Call,
    Chain,
    Expression,
    Index,
    Literal,
    Member,
    Name,
    Place,
    Project,
    Unary,
)
from hradlo.logic.plc.values import Value, constant


class Target(NamedTuple):
    """What a variable stands for. With an index that varies it is one of several, or none."""

    nodes: list[tuple[int, Node]]
    bit: int | None = None


class Evaluator(Operators, ABC):
    def __init__(self, project: Project) -> None:
        super().__init__()
        self.memory = Memory(project, standard_blocks(), self._constant)
        self.programs: dict[str, Group] = {}
        """The instances that others may name, and those that they call."""

    @abstractmethod
    def call(self, call: Call, scope: Group) -> Value | Node | None:
        """A function's result, which may be an array or a structure."""

    def _constant(self, expression: Expression, scope: Group, kind: Scalar | None) -> Value:
        value = self.value(expression, scope, kind)
        if value.constant is None or value.elapsed:
            raise expression.place.error("this is not constant", "Give a number or a constant.")
        return self.fitted(value, kind, expression.place) if kind else value

    def number(self, expression: Expression, scope: Group) -> int:
        return self._constant(expression, scope, DINT).constant or 0

    def value(self, expression: Expression, scope: Group, hint: Scalar | None = None) -> Value:
        """`hint` tells apart enumerations that have a value of the same name."""
        place = expression.place
        match expression:
            case Literal():
                if expression.type and expression.type not in ELEMENTARY:
                    raise place.unsupported(f"a literal of the type {expression.type}")
                kind = ELEMENTARY[expression.type] if expression.type else BARE
                return constant(kind, expression.value)
            case Unary():
                return self.unary(expression.operator, self.value(expression.operand, scope), place)
            case Chain():
                return self._chain(expression, scope)
            case Call():
                result = self.call(expression, scope)
                if isinstance(result, Value | Cell):
                    return result if isinstance(result, Value) else result.value
                raise place.error("this call gives no single value", "Make it a statement.")
        if (named := self._enumerated(expression, scope, hint)) is not None:
            return named
        target, values = self.target(expression, scope), []
        for when, node in target.nodes:
            if not isinstance(node, Cell):
                raise place.error(f"{node.path} is no single value", "Name one of its parts.")
            values.append((when, node.value))
        value = self.flow.arithmetic.chosen(values)
        return value if target.bit is None else self.bit_of(self.exact(value, place), target.bit)

    def _chain(self, chain: Chain, scope: Group) -> Value:
        value, flow = self.value(chain.first, scope), self.flow
        for sign, operand in chain.rest:
            # Some PLCs skip the right side when the left one decides, and some do not.
            lazy = value.type is BOOL and sign in ("AND", "OR")
            needed = (value.bit if sign == "AND" else -value.bit) if lazy else ONE
            writes = flow.lasting_writes
            with flow.only_if(needed):
                other = self.value(operand, scope, value.type)
            if lazy and flow.lasting_writes != writes:
                what = f"a call that sets a variable, to the right of {sign},"
                raise operand.place.unsupported(what, "Call it in a statement of its own.")
            value = self.binary(sign, value, other, chain.place)
        return value

    def _enumerated(
        self, expression: Expression, scope: Group, hint: Scalar | None
    ) -> Value | None:
        if isinstance(expression, Name) and not self.find(expression, scope):
            key = expression.text.upper()
            kinds = [hint] if hint and key in hint.values else self.memory.enumerations_with(key)
            if len(kinds) > 1:
                problem = (
                    f"'{expression.text}' is a value of {kinds[0].name} and of {kinds[1].name}"
                )
                raise expression.place.error(problem, f"Write {kinds[0].name}#{expression.text}.")
            if kinds and key in kinds[0].values:
                return constant(kinds[0], kinds[0].values[key])
        elif isinstance(expression, Member) and isinstance(of := expression.of, Name):
            kind, key = self.memory.enumeration(of.text.upper()), expression.name.upper()
            if kind and key in kind.values:
                return constant(kind, kind.values[key])
            if kind and not self.find(of, scope):
                problem = f"{kind.name} has no value '{expression.name}'"
                raise expression.place.error(problem, suggest(expression.name, kind.values))
        return None

    def find(self, name: Name, scope: Group) -> Node | None:
        memory, key = self.memory, name.text.upper()
        if key.startswith("%"):
            return memory.at(name)
        return (
            memory.member(scope, key)
            or memory.member(memory.globals, key)
            or self.programs.get(key)
        )

    def target(self, expression: Expression, scope: Group) -> Target:
        place = expression.place
        match expression:
            case Name():
                node = self.find(expression, scope)
                if not node and expression.text.upper() in self.memory.lists:
                    node = self.memory.globals
                if not node:
                    raise self._undeclared(expression, scope)
                return Target([(ONE, node)])
            case Member():
                return self._member(self.target(expression.of, scope), expression)
            case Index():
                target = self.target(expression.of, scope)
                for index in expression.indices:
                    target = self._indexed(target, self.value(index, scope), place)
                return target
        raise place.error("this is no variable", "Name one.")

    def _undeclared(self, name: Name, scope: Group) -> InputError:
        nodes = (*scope.members.values(), *self.memory.globals.members.values())
        known = sorted({node.path.rpartition(".")[2] for node in nodes})
        return name.place.error(f"'{name.text}' is not declared", suggest(name.text, known))

    def _member(self, of: Target, member: Member) -> Target:
        first, key = of.nodes[0][1], member.name.upper()
        if isinstance(first, Cell) or of.bit is not None:
            width = first.type.width if isinstance(first, Cell) and of.bit is None else 0
            if not key.isdecimal() or not int(key) < width or width == 1:
                problem = f"{first.path} has no part '{member.name}'"
                raise member.place.error(problem, "The bits of a word count from 0.")
            return Target(of.nodes, int(key))
        if first.pou and first.pou.place.file == FILE:
            key = CODESYS_NAMES.get(first.pou.name, {}).get(key, key)
        nodes = [(when, self.memory.member(n, key)) for when, n in of.nodes if isinstance(n, Group)]
        if not nodes[0][1]:
            problem = f"{first.path or 'the list'} has no member '{member.name}'"
            raise member.place.error(problem, suggest(member.name, map(str, first.members)))
        return Target([(when, node) for when, node in nodes if node])

    def _indexed(self, of: Target, index: Value, place: Place) -> Target:
        first, flow = of.nodes[0][1], self.flow
        keys = [k for k in first.members if isinstance(k, int)] if isinstance(first, Group) else []
        if not keys:
            raise place.error(f"{first.path} is no array", "Leave the index out.")
        if not index.type.values:
            self.fitted(index, ELEMENTARY["LINT"], place)
        possible = (
            keys if index.cases is None else [k for k in index.cases if keys[0] <= k <= keys[-1]]
        )
        whens = {key: flow.arithmetic.equal(index, constant(BARE, key)) for key in possible}
        if index.cases is None:
            outside = -flow.circuit.some(whens.values())
        else:
            outside = flow.circuit.some(w for key, w in index.cases.items() if key not in whens)
        flow.fault(outside, place, f"an index of {first.path} is outside {keys[0]}..{keys[-1]}")
        nodes = [
            (flow.circuit.every([outer, when]), node.members[key])
            for outer, node in of.nodes
            if isinstance(node, Group)
            for key, when in (whens or {keys[0]: ZERO}).items()
        ]
        return Target(nodes)

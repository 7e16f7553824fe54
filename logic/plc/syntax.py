"""A PLC program as it was written. Diagrams are read into the same statements as text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hradlo.logic.errors import InputError


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, problem: str, cure: str) -> InputError:
        return InputError(str(self), problem, cure)

    def unsupported(self, what: str, cure: str = "Write it another way.") -> InputError:
        return self.error(f"{what} is not supported", cure)


@dataclass(slots=True)
class Literal:
    place: Place
    value: int
    type: str | None = None
    """None for a bare number. A time is in milliseconds."""


@dataclass(slots=True)
class Name:
    """A variable, a constant, a value of an enumeration, or an address such as %IX0.1."""

    place: Place
    text: str


@dataclass(slots=True)
class Member:
    place: Place
    of: Expression
    name: str
    """Digits for a bit."""


@dataclass(slots=True)
class Index:
    place: Place
    of: Expression
    indices: Sequence[Expression]


@dataclass(slots=True)
class Unary:
    place: Place
    operator: str
    operand: Expression


@dataclass(slots=True)
class Chain:
    """Operators of one rank, from left to right."""

    place: Place
    first: Expression
    rest: Sequence[tuple[str, Expression]]


class Argument(NamedTuple):
    name: str | None
    value: Expression
    is_output: bool = False
    negated: bool = False


@dataclass(slots=True)
class Call:
    place: Place
    callee: Expression
    arguments: Sequence[Argument]


Expression = Literal | Name | Member | Index | Unary | Chain | Call


@dataclass(slots=True)
class Assignment:
    place: Place
    target: Expression
    value: Expression


@dataclass(slots=True)
class If:
    place: Place
    branches: Sequence[tuple[Expression, Body]]
    otherwise: Body = ()


Label = tuple[Expression, Expression]
"""From and to."""


@dataclass(slots=True)
class Case:
    place: Place
    selector: Expression
    branches: Sequence[tuple[Sequence[Label], Body]]
    otherwise: Body


@dataclass(slots=True)
class For:
    place: Place
    counter: Expression
    first: Expression
    last: Expression
    step: Expression
    body: Body


@dataclass(slots=True)
class Leave:
    place: Place
    word: str
    """RETURN, EXIT or CONTINUE."""


@dataclass(slots=True)
class Let:
    """A line of a diagram gets a name and a value, which is 0 unless `when` is true."""

    place: Place
    name: str
    value: Expression
    when: Expression | None = None


Statement = Assignment | Call | If | Case | For | Leave | Let
Body = Sequence[Statement]


@dataclass(slots=True)
class ArrayOf:
    place: Place
    bounds: Sequence[Label]
    element: TypeSpec


@dataclass(slots=True)
class StructOf:
    place: Place
    fields: Sequence[Variable]


@dataclass(slots=True)
class EnumOf:
    place: Place
    values: Sequence[tuple[str, Expression | None]]


TypeSpec = Name | ArrayOf | StructOf | EnumOf


@dataclass(slots=True)
class Elements:
    """An array's first values, each with how often it is repeated."""

    place: Place
    runs: Sequence[tuple[Expression, Initial | None]]


@dataclass(slots=True)
class Fields:
    place: Place
    values: Sequence[tuple[str, Initial]]


Initial = Expression | Elements | Fields


@dataclass(slots=True)
class Variable:
    """Also a named type, which has a type and a first value in the same way."""

    place: Place
    name: str
    type: TypeSpec
    initial: Initial | None = None
    section: str = "VAR"
    address: str | None = None
    constant: bool = False
    retained: bool = False
    group: str = ""
    """Of a global: the list by whose name it may be qualified."""


@dataclass(slots=True)
class Pou:
    """A PROGRAM, FUNCTION_BLOCK or FUNCTION."""

    place: Place
    kind: str
    name: str
    variables: Sequence[Variable]
    body: Body
    result: TypeSpec | None = None


class Instance(NamedTuple):
    """A program that a task runs."""

    place: Place
    name: str
    program: str
    task: str | None
    arguments: Sequence[Argument] = ()


@dataclass
class Project:
    types: list[Variable] = field(default_factory=list)
    pous: list[Pou] = field(default_factory=list)
    globals: list[Variable] = field(default_factory=list)
    instances: list[Instance] = field(default_factory=list)
    intervals: dict[str, Expression | None] = field(default_factory=dict)
    """For each task, by its name in capitals."""

"""A program's variables, laid out as single values that each have a path."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from hradlo.logic.errors import suggest
from hradlo.logic.plc.datatypes import ELEMENTARY, UNSUPPORTED, Scalar
from hradlo.logic.plc.syntax import (
    ArrayOf,
    Elements,
    EnumOf,
    Expression,
    Fields,
    Initial,
    Label,
    Name,
    Place,
    Pou,
    Project,
    StructOf,
    TypeSpec,
    Variable,
)
from hradlo.logic.plc.values import Value, constant

MOST_CELLS = 200_000
_ADDRESS_TYPES = {"X": "BOOL", "B": "BYTE", "W": "WORD", "D": "DWORD", "L": "LWORD"}
births = count()


@dataclass(eq=False, slots=True)
class Cell:
    path: str
    declared: Variable
    initial: Value
    value: Value
    kept: bool
    """From one scan to the next."""
    address: str | None = None
    retained: bool = False
    constant: bool = False
    born: int = field(default_factory=lambda: next(births))

    @property
    def type(self) -> Scalar:
        return self.initial.type


@dataclass(eq=False, slots=True)
class Group:
    """An array, a structure, or an instance of a block. Names are in capitals."""

    path: str
    members: dict[str | int, Node] = field(default_factory=dict)
    pou: Pou | None = None
    unmade: dict[str, Variable] = field(default_factory=dict)
    """Each is made when it is first asked for, so that constants may come in any order."""


Node = Cell | Group
Evaluate = Callable[[Expression, Group, Scalar | None], Value]
"""Gives a constant's value in a scope, in the type if one is given."""


def cells_in(node: Node) -> Iterator[Cell]:
    if isinstance(node, Cell):
        yield node
    else:
        for member in node.members.values():
            yield from cells_in(member)


def address_of(text: str) -> str:
    """With its size, and without leading zeros: %I0.01 is %IX0.1."""
    head = text.upper().rstrip("0123456789.*")
    numbers = (part.lstrip("0") or "0" for part in text[len(head) :].split("."))
    return head + "X" * (len(head) == 2) + ".".join(numbers)


def by_name(things: Sequence[Variable]) -> dict[str, Variable]:
    found: dict[str, Variable] = {}
    for thing in things:
        if (first := found.setdefault(thing.name.upper(), thing)) is not thing:
            problem = f"'{thing.name}' is declared already, in {first.place}"
            raise thing.place.error(problem, "Rename or remove one of them.")
    return found


@dataclass(frozen=True)
class _Site:
    """Where a variable is being made."""

    path: str
    declared: Variable
    scope: Group
    kept: bool
    retained: bool
    constant: bool

    def within(self, path: str) -> _Site:
        return _Site(path, self.declared, self.scope, self.kept, self.retained, self.constant)


class Memory:
    def __init__(self, project: Project, standard: Sequence[Pou], evaluate: Evaluate) -> None:
        self._evaluate, self._types = evaluate, by_name(project.types)
        by_name(
            [*project.types, *(Variable(p.place, p.name, Name(p.place, "")) for p in project.pous)]
        )
        self.pous = {pou.name.upper(): pou for pou in (*standard, *project.pous)}
        self.kept: list[Cell] = []
        self.met: set[Cell] = set()
        """Those that have been named by their addresses."""
        self.located: dict[str, Cell] = {}
        self.globals = Group("", unmade=by_name(project.globals))
        self.lists = {variable.group.upper() for variable in project.globals}
        self._enums: dict[int, Scalar] = {}
        self._declared = [*project.types, *project.globals]
        self._declared += [variable for pou in project.pous for variable in pou.variables]
        self._making: list[object] = []
        self._sites: dict[Group, _Site] = {}

    def member(self, group: Group, name: str) -> Node | None:
        if variable := group.unmade.pop(name, None):
            outer, path = self._sites.get(group), f"{group.path}.{variable.name}".lstrip(".")
            kept = variable.section != "VAR_TEMP" and (not outer or outer.kept)
            retained = variable.retained or bool(outer and outer.retained)
            fixed = variable.constant or bool(outer and outer.constant)
            site = _Site(path, variable, group, kept, retained, fixed)
            group.members[name] = self._located(
                site, self._made(site, variable.type, variable.initial)
            )
        return group.members.get(name)

    def complete(self, group: Group) -> Group:
        for name in list(group.unmade):
            self.member(group, name)
        return group

    def instance(self, pou: Pou, path: str) -> Group:
        """Of a program, or of a function for one call."""
        declared = Variable(pou.place, pou.name, Name(pou.place, pou.name))
        site = _Site(path, declared, self.globals, pou.kind != "FUNCTION", False, False)
        result = [Variable(pou.place, pou.name, pou.result)] if pou.result else []
        return self._group(site, [*pou.variables, *result], pou)

    def at(self, address: Name) -> Cell:
        """One that is used with no declaration has the type that its size gives."""
        own = address_of(address.text)
        if own not in self.located:
            kind = Name(address.place, _ADDRESS_TYPES.get(own[2:3], "BOOL"))
            variable = Variable(address.place, own, kind, address=own)
            site = _Site(own, variable, self.globals, True, False, False)
            self._located(site, self._made(site, kind, None))
        self.met.add(self.located[own])
        return self.located[own]

    def enumeration(self, name: str) -> Scalar | None:
        own = self._types.get(name)
        return self._enum(own.type, own.name) if own and isinstance(own.type, EnumOf) else None

    def enumerations_with(self, value: str) -> list[Scalar]:
        def has(variable: Variable) -> bool:
            return isinstance(variable.type, EnumOf) and any(
                own.upper() == value for own, _ in variable.type.values
            )

        found = ((v.type, v.name) for v in self._declared if has(v))
        return [self._enum(spec, name) for spec, name in found if isinstance(spec, EnumOf)]

    def _enum(self, spec: EnumOf, name: str) -> Scalar:
        if id(spec) not in self._enums:
            values: dict[str, int] = {}
            self._enums[id(spec)], number = Scalar(name, 32, True, values), -1
            for own, given in spec.values:
                number = self._number(given, self.globals) if given else number + 1
                values[own.upper()] = number
        return self._enums[id(spec)]

    def _number(self, expression: Expression, scope: Group) -> int:
        return self._evaluate(expression, scope, ELEMENTARY["DINT"]).constant or 0

    def _made(self, site: _Site, spec: TypeSpec, initial: Initial | None) -> Node:
        if any(spec is outer for outer in self._making):
            raise spec.place.error(
                f"'{site.declared.name}' would contain itself", "Change its type."
            )
        self._making.append(spec)
        try:
            node = self._blank(site, spec)
        finally:
            self._making.pop()
        if initial:
            self._initialise(node, initial, site.scope)
        return node

    def _blank(self, site: _Site, spec: TypeSpec) -> Node:
        match spec:
            case ArrayOf():
                return self._array(site, spec.bounds, spec.element)
            case StructOf():
                return self._group(site, spec.fields, None)
            case EnumOf():
                kind = self._enum(spec, site.declared.name)
                return self._cell(site, constant(kind, next(iter(kind.values.values()), 0)))
        key = spec.text.upper()
        if key in ELEMENTARY:
            return self._cell(site, constant(ELEMENTARY[key], 0))
        if named := self._types.get(key):
            self.enumeration(key)  # so that it goes by the type's name
            return self._made(site, named.type, named.initial)
        if (pou := self.pous.get(key)) and pou.kind == "FUNCTION_BLOCK":
            return self._group(site, pou.variables, pou)
        if key in UNSUPPORTED:
            raise spec.place.unsupported(f"the type {key}", "Use an integer.")
        known = [*ELEMENTARY, *(t.name for t in self._types.values())]
        known += [pou.name for pou in self.pous.values() if pou.kind == "FUNCTION_BLOCK"]
        cure = f"Give the file that declares it. {suggest(spec.text, known)}"
        raise spec.place.error(f"there is no type '{spec.text}'", cure)

    def _cell(self, site: _Site, value: Value) -> Cell:
        cell = Cell(
            site.path, site.declared, value, value, site.kept, None, site.retained, site.constant
        )
        if site.kept:
            self.kept.append(cell)
            self._require_room(site.declared.place, len(self.kept))
        return cell

    @staticmethod
    def _require_room(place: Place, cells: int) -> None:
        if cells > MOST_CELLS:
            raise place.error(
                f"the program has more than {MOST_CELLS:,} values", "Make it smaller."
            )

    def _array(self, site: _Site, bounds: Sequence[Label], element: TypeSpec) -> Node:
        if not bounds:
            return self._made(site, element, None)
        low, high = (self._number(bound, site.scope) for bound in bounds[0])
        if high < low:
            raise site.declared.place.error(f"{low}..{high} holds nothing", "Put the lower first.")
        group = Group(site.path)
        for index in range(low, high + 1):
            group.members[index] = self._array(
                site.within(f"{site.path}[{index}]"), bounds[1:], element
            )
            if index == low:
                each = sum(1 for _ in cells_in(group.members[index])) or 1
                self._require_room(site.declared.place, each * (high - low + 1))
        return group

    def _group(self, site: _Site, variables: Sequence[Variable], pou: Pou | None) -> Group:
        own = {
            name: variable
            for name, variable in by_name(variables).items()
            if variable.section not in ("VAR_EXTERNAL", "VAR_IN_OUT")
        }
        group = Group(site.path, pou=pou, unmade=own)
        self._sites[group] = site
        self.complete(group)
        del self._sites[group]
        return group

    def _initialise(self, node: Node, initial: Initial, scope: Group) -> None:
        if isinstance(node, Cell) and not isinstance(initial, Elements | Fields):
            node.initial = node.value = self._evaluate(initial, scope, node.type)
        elif isinstance(node, Group) and isinstance(initial, Fields):
            for name, value in initial.values:
                if not (member := node.members.get(name.upper())):
                    cure = suggest(name, map(str, node.members))
                    raise initial.place.error(f"{node.path} has no member '{name}'", cure)
                self._initialise(member, value, scope)
        elif isinstance(node, Group) and isinstance(initial, Elements) and _is_array(node):
            nested = any(isinstance(value, Elements) for _, value in initial.runs)
            left = iter(node.members.values() if nested else _elements(node))
            for times, each in initial.runs:
                for _ in range(self._number(times, scope)):
                    if not (member := next(left, None)):
                        raise initial.place.error(f"{node.path} has fewer elements", "Give fewer.")
                    if each:
                        self._initialise(member, each, scope)
        else:
            raise initial.place.error(
                f"this first value does not fit {node.path}", "Check its type."
            )

    def _located(self, site: _Site, node: Node) -> Node:
        """Two names at one address are one value. %I* and %Q* are bound by their names."""
        variable = site.declared
        if not variable.address:
            return node
        address = address_of(variable.address)
        size = ELEMENTARY.get(_ADDRESS_TYPES.get(address[2:3], ""))
        if address[1] not in "IQM" or not size or address[3:4].isalpha():
            raise variable.place.error(
                f"{variable.address} is no address", "Write one like %IX0.1."
            )
        if address.endswith("*"):
            for cell in cells_in(node):
                cell.address = address
            return node
        if not isinstance(node, Cell):
            raise variable.place.unsupported("an address for an array or a structure")
        if node.type.width != size.width:
            problem = f"{variable.address} does not fit the type {node.type.name}"
            raise variable.place.error(problem, "X is a bit, B a byte, W 16 bits and D 32.")
        if not site.kept:
            raise variable.place.unsupported("an address for a temporary variable")
        first, node.address = self.located.setdefault(address, node), address
        if first is not node:
            self.kept.pop()
            if first.type is not node.type or (variable.initial and first.initial != node.initial):
                problem = f"{address} is declared otherwise in {first.declared.place}"
                raise variable.place.error(problem, "Declare it once.")
        return first


def _is_array(node: Node) -> bool:
    return isinstance(node, Group) and isinstance(next(iter(node.members), None), int)


def _elements(node: Node) -> Iterator[Node]:
    """Row by row."""
    if isinstance(node, Group) and _is_array(node):
        for member in node.members.values():
            yield from _elements(member)
    else:
        yield node

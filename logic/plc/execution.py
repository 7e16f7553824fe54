"""Running statements and calls on values that are not known yet."""

from collections.abc import Mapping, Sequence
from functools import partial

from hradlo.logic.engine.circuit import ONE, ZERO
from hradlo.logic.errors import suggest
from hradlo.logic.plc import functions
from hradlo.logic.plc.blocks import CODESYS_NAMES, FILE, TIMERS
from hradlo.logic.plc.datatypes import BARE, DINT
from hradlo.logic.plc.evaluation import Evaluator, Target
from hradlo.logic.plc.flow import Assigned, Branch, Flow
from hradlo.logic.plc.memory import Cell, Group, Node, cells_in
from hradlo.logic.plc.syntax import (
    Argument,
    Assignment,
    Body,
    Call,
    Case,
    Expression,
    For,
    If,
    Leave,
    Let,
    Name,
    Place,
    Pou,
    Project,
    Statement,
    Variable,
)
from hradlo.logic.plc.timers import Timers
from hradlo.logic.plc.values import Value, constant, truth

MOST_STATEMENTS, MOST_GATES = 500_000, 2_000_000
_GIVEN = ("VAR_INPUT", "VAR_IN_OUT")


def _temporary(place: Place, value: Value) -> Cell:
    return Cell("", Variable(place, "", Name(place, "")), value, value, kept=False)


class Executor(Evaluator):
    def __init__(self, project: Project) -> None:
        super().__init__(project)
        self.begin()

    def begin(self) -> None:
        """A new scan, on a new circuit."""
        self.flow, self._statements = Flow(), 0
        self.timers = Timers(self)
        self._calling: list[Pou] = []
        self._leaving: dict[str, Cell] = {}
        """For RETURN, and in a loop for EXIT and CONTINUE: whether it has been met."""

    def _run(self, body: Body, scope: Group) -> None:
        for statement in body:
            self._count(statement.place)
            if (left := self._has_left()) == ZERO:
                self._do(statement, scope)
            else:
                self.flow.first_of([(-left, partial(self._do, statement, scope))])

    def _count(self, place: Place) -> None:
        self._statements += 1
        if self._statements > MOST_STATEMENTS or self.flow.circuit.size > MOST_GATES:
            problem = (
                f"one scan takes more than {MOST_STATEMENTS:,} statements or {MOST_GATES:,} gates"
            )
            raise place.error(problem, "Shorten its loops, or use narrower integers.")

    def _has_left(self) -> int:
        return self.flow.circuit.some([cell.value.bit for cell in self._leaving.values()])

    def _do(self, statement: Statement, scope: Group) -> None:
        match statement:
            case Assignment():
                self._assign(self.target(statement.target, scope), statement.value, scope)
            case Call():
                self.call(statement, scope)
            case If():
                self._if(statement, scope)
            case Case():
                self._case(statement, scope)
            case For():
                self._for(statement, scope)
            case Let():
                self._let(statement, scope)
            case Leave():
                if statement.word not in self._leaving:
                    raise statement.place.error(f"{statement.word} is in no loop", "Use RETURN.")
                self.flow.write(self._leaving[statement.word], truth(ONE))

    def _assign(self, target: Target, source: Expression, scope: Group) -> None:
        first, place = target.nodes[0][1], source.place
        if isinstance(first, Cell):
            self._store(target, self.value(source, scope, first.type), place)
        elif not isinstance(source, Call):
            options = self.target(source, scope).nodes
            self.flow.first_of([(w, partial(self._store, target, n, place)) for w, n in options])
        elif isinstance(result := self.call(source, scope), Group):
            self._store(target, result, place)
        else:
            raise place.error(f"this does not fit {first.path}", "Assign to one of its parts.")

    def _store(self, target: Target, source: Value | Node, place: Place) -> None:
        self.flow.first_of(
            [(w, partial(self._put, node, target.bit, source, place)) for w, node in target.nodes]
        )

    def _put(self, node: Node, bit: int | None, source: Value | Node, place: Place) -> None:
        if isinstance(node, Cell) and not isinstance(source, Group):
            value = source if isinstance(source, Value) else source.value
            if node.constant:
                raise place.error(f"{node.path} is a constant", "Assign to a variable.")
            if bit is not None:
                value = self.with_bit(node.value, bit, self.condition(value, place))
            flow, value = self.flow, self.fitted(value, node.type, place)
            flow.assigned.append(Assigned(place, node, flow.guard, node.value, value))
            flow.write(node, value)
        elif isinstance(node, Group) and isinstance(source, Group) and not node.pou:
            if node.members.keys() != source.members.keys():
                raise place.error(f"{source.path} does not fit {node.path}", "Give them one type.")
            for key, member in node.members.items():
                self._put(member, None, source.members[key], place)
        elif isinstance(node, Group) and node.pou:
            raise place.unsupported("copying a function block", "Pass it as VAR_IN_OUT.")
        else:
            raise place.error(f"this does not fit {node.path}", "Give them one type.")

    def _if(self, statement: If, scope: Group) -> None:
        flow, branches, left = self.flow, list[Branch](), ONE
        for condition, body in statement.branches:
            writes = flow.lasting_writes
            with flow.only_if(left):
                holds = self.condition(self.value(condition, scope), condition.place)
            if branches and writes != flow.lasting_writes:
                raise condition.place.unsupported("a call that sets a variable, after ELSIF,")
            branches.append((holds, partial(self._run, body, scope)))
            left = flow.circuit.every([left, -holds])
        flow.first_of([*branches, (ONE, partial(self._run, statement.otherwise, scope))])

    def _case(self, statement: Case, scope: Group) -> None:
        place, circuit = statement.place, self.flow.circuit
        own = self.exact(self.value(statement.selector, scope), place)

        def matches(low: Expression, high: Expression) -> int:
            least, most = (self.value(end, scope, own.type) for end in (low, high))
            if least.constant is None or most.constant is None:
                raise low.place.error("this label is not constant", "Give a number or a constant.")
            if low is high:
                return self.binary("=", own, least, low.place).bit
            ends = self.binary(">=", own, least, low.place), self.binary("<=", own, most, low.place)
            return circuit.every(end.bit for end in ends)

        branches = [
            (circuit.some([matches(*label) for label in labels]), partial(self._run, body, scope))
            for labels, body in statement.branches
        ]
        self.flow.first_of([*branches, (ONE, partial(self._run, statement.otherwise, scope))])

    def _for(self, loop: For, scope: Group) -> None:
        """It is written out, for each start that it may have."""
        place, flow, target = loop.place, self.flow, self.target(loop.counter, scope)
        first, last = (
            self.fitted(self.value(e, scope), DINT, place) for e in (loop.first, loop.last)
        )
        step, counter = self.number(loop.step, scope), target.nodes[0][1]
        if first.cases is None or last.cases is None or not step:
            cure = "Give it constant bounds and a step other than 0, and leave it by EXIT."
            raise place.unsupported("a FOR loop with no known end", cure)
        if not isinstance(counter, Cell) or len(target.nodes) > 1 or target.bit is not None:
            raise place.error("this is no counter", "Count in an integer variable.")
        outer, furthest = self._leaving, (max if step > 0 else min)(last.cases)
        own = {word: _temporary(place, truth(ZERO)) for word in ("EXIT", "CONTINUE")}
        self._leaving = outer | own

        def count_to(number: int) -> Value:
            if counter.type.wrapped(number) != number:
                flow.fault(ONE, place, f"the counter {counter.path} overflows")
            self._put(counter, None, constant(DINT, number), place)
            return counter.value

        def once(number: int) -> None:
            before = count_to(number)
            self._run(loop.body, scope)
            if (
                counter.value != before
                or self.fitted(self.value(loop.last, scope), DINT, place) != last
            ):
                raise place.unsupported(
                    "a FOR loop that changes its counter or its end", "Use EXIT."
                )
            flow.write(own["CONTINUE"], truth(ZERO))
            flow.first_of([(-self._has_left(), partial(count_to, number + step))])

        def from_(start: int) -> None:
            count_to(start)
            for number in range(start, furthest + (1 if step > 0 else -1), step):
                self._count(place)
                within = self.binary(
                    "<=" if step > 0 else ">=", constant(BARE, number), last, place
                )
                flow.first_of(
                    [(flow.circuit.every([within.bit, -self._has_left()]), partial(once, number))]
                )

        flow.first_of([(when, partial(from_, start)) for start, when in first.cases.items()])
        self._leaving = outer

    def _let(self, line: Let, scope: Group) -> None:
        when = self.condition(self.value(line.when, scope), line.place) if line.when else ONE
        found: list[Value] = []
        self.flow.first_of([(when, lambda: found.append(self.value(line.value, scope)))])
        value = found[0] if found else constant(BARE, 0)
        value = self.flow.arithmetic.chosen([(when, value), (-when, constant(value.type, 0))])
        scope.members[line.name] = _temporary(line.place, value)

    def call(self, call: Call, scope: Group) -> Value | Node | None:
        callee, place = call.callee, call.place
        if isinstance(callee, Name):
            key = callee.text.upper()
            pou, found = self.memory.pous.get(key), self.find(callee, scope)
            if not (isinstance(found, Group) and found.pou):
                if pou and pou.kind == "FUNCTION":
                    frame = self.memory.instance(pou, pou.name)
                    self.invoke(frame, call.arguments, scope, place)
                    return frame.members.get(key)
                return self._standard(callee, call.arguments, scope)
        nodes = self.target(callee, scope).nodes
        self.flow.first_of(
            [(w, partial(self.invoke, n, call.arguments, scope, place)) for w, n in nodes]
        )
        return None

    def _standard(self, name: Name, arguments: Sequence[Argument], scope: Group) -> Value:
        key, place = name.text.upper(), name.place
        if (inputs := functions.inputs_of(key, len(arguments))) is None:
            if pou := self.memory.pous.get(key):
                raise place.error(f"{pou.name} is a type of block", "Declare one, and call that.")
            known = [*functions.NAMES, *(p.name for p in self.memory.pous.values() if p.result)]
            cure = f"It may be one that is not supported. {suggest(name.text, known)}"
            raise place.error(f"there is no function or block '{name.text}'", cure)
        given = _by_name(arguments, inputs, inputs, {}, name.text, place)
        if missing := [own for own in inputs if own not in given or given[own].is_output]:
            raise place.error(f"{name.text} lacks its input {missing[0]}", "Give it.")
        values = [self.value(given[own].value, scope) for own in inputs]
        return functions.standard(self, key, values, place)

    def invoke(
        self, block: Node, arguments: Sequence[Argument], scope: Group, place: Place
    ) -> None:
        if not (isinstance(block, Group) and (pou := block.pou)):
            raise place.error(f"{block.path} is no function block", "Assign to it with :=.")
        if any(pou is outer for outer in self._calling):
            raise place.unsupported(f"the recursion of {pou.name}")
        sections = {variable.name.upper(): variable.section for variable in pou.variables}
        inputs = [name for name, section in sections.items() if section in _GIVEN]
        outputs = [name for name, section in sections.items() if section == "VAR_OUTPUT"]
        aliases = CODESYS_NAMES.get(pou.name, {}) if pou.place.file == FILE else {}
        given = _by_name(
            arguments, inputs, [*inputs, *outputs, "EN", "ENO"], aliases, pou.name, place
        )
        enable, done = (None if n in sections else given.pop(n, None) for n in ("EN", "ENO"))
        when = self.condition(self.value(enable.value, scope), place) if enable else ONE
        if "CODESYS" in block.members and any((a.name or "").upper() in aliases for a in arguments):
            self._put(block.members["CODESYS"], None, truth(ONE), place)
        self.flow.first_of([(when, partial(self._enter, block, pou, given, scope, place))])
        if done:
            self._store(
                self.target(done.value, scope), truth(-when if done.negated else when), place
            )

    def _enter(
        self, block: Group, pou: Pou, given: Mapping[str, Argument], scope: Group, place: Place
    ) -> None:
        lent: list[str] = []
        for variable in pou.variables:
            key, section = variable.name.upper(), variable.section
            argument = given.get(key)
            if argument and argument.is_output != (section == "VAR_OUTPUT"):
                sign = ":=" if argument.is_output else "=>"
                raise place.error(f"{variable.name} is a {section}", f"Pass it with {sign}.")
            if section == "VAR_IN_OUT":
                block.members[key] = self._lent(variable, argument, scope, place)
                lent.append(key)
            elif section == "VAR_INPUT" and argument:
                self._assign(Target([(ONE, block.members[key])]), argument.value, scope)
            elif section == "VAR_TEMP":
                for cell in cells_in(block.members[key]):
                    cell.value = cell.initial
        if pou.place.file == FILE and pou.name in TIMERS:
            self.timers.call(block, pou.name, place)
        outer, self._leaving = self._leaving, {"RETURN": _temporary(place, truth(ZERO))}
        self._calling.append(pou)
        self._run(pou.body, block)
        self._leaving, _ = outer, self._calling.pop()
        for key in lent:
            del block.members[key]
        for key, argument in given.items():
            if argument.is_output:
                source: Value | Node = block.members[key]
                if argument.negated and isinstance(source, Cell):
                    source = self.unary("NOT", source.value, place)
                self._store(self.target(argument.value, scope), source, argument.value.place)

    def _lent(
        self, variable: Variable, argument: Argument | None, scope: Group, place: Place
    ) -> Node:
        if not argument:
            raise place.error(f"the VAR_IN_OUT {variable.name} is not given", "Pass a variable.")
        target = self.target(argument.value, scope)
        if len(target.nodes) > 1 or target.bit is not None:
            what = f"a bit or a varying index for the VAR_IN_OUT {variable.name}"
            raise place.unsupported(what, "Copy it to a variable, and back.")
        return target.nodes[0][1]


def _by_name(
    arguments: Sequence[Argument],
    in_order: Sequence[str],
    known: Sequence[str],
    aliases: Mapping[str, str],
    callee: str,
    place: Place,
) -> dict[str, Argument]:
    given: dict[str, Argument] = {}
    for at, argument in enumerate(arguments):
        key = argument.name.upper() if argument.name else (*in_order[at:], "")[0]
        key = aliases.get(key, key)
        if not key:
            raise place.error(f"{callee} has only {len(in_order)} inputs", "Give fewer.")
        if key not in known:
            raise place.error(f"{callee} has no '{argument.name}'", suggest(key, known))
        if given.setdefault(key, argument) is not argument:
            raise place.error(f"{key} is given twice", "Give it once.")
    return given

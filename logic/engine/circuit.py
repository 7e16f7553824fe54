"""A circuit of AND gates over signed integer literals, which is also a SAT formula."""

from collections.abc import Callable, Iterable, Iterator

from hradlo.logic.engine.expr import And, Because, Bit, Expr, Not, Or

ONE, ZERO = 1, -1


class Circuit:
    def __init__(self, folds: bool = False) -> None:
        """With `folds` it notices a literal beside its opposite, which costs some time."""
        self.size, self._folds = 1, folds
        self.gates: dict[frozenset[int], int] = {}
        """In the order of making, so every gate comes after its inputs."""

    def variable(self) -> int:
        self.size += 1
        return self.size

    def every(self, literals: Iterable[int]) -> int:
        inputs = set(literals)
        inputs.discard(ONE)
        if ZERO in inputs:
            return ZERO
        if self._folds and any(-literal in inputs for literal in inputs):
            return ZERO
        if len(inputs) < 2:
            return inputs.pop() if inputs else ONE
        key = frozenset(inputs)
        gate = self.gates.get(key)
        if gate is None:
            self.size = gate = self.gates[key] = self.size + 1
        return gate

    def some(self, literals: Iterable[int]) -> int:
        return -self.every([-literal for literal in literals])

    def of(self, expr: Expr, bit: Callable[[str], int]) -> int:
        if isinstance(expr, Bit):
            return bit(expr.name)
        if isinstance(expr, Not):
            return -self.of(expr.term, bit)
        if isinstance(expr, And):
            return self.every([self.of(term, bit) for term in expr.terms])
        if isinstance(expr, Or):
            return -self.every([-self.of(term, bit) for term in expr.terms])
        assert isinstance(expr, Because)
        return self.of(expr.term, bit)

    def clauses(self) -> Iterator[list[int]]:
        yield [ONE]
        for inputs, gate in self.gates.items():
            for literal in inputs:
                yield [-gate, literal]
            yield [gate, *[-literal for literal in inputs]]

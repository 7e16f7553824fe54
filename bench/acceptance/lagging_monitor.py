"""The safety monitor, for a controller that needs time to respond."""

from collections.abc import Mapping
from dataclasses import replace

from hradlo.bench.acceptance.verdicts import UNSAFE, Failure
from hradlo.logic import wires
from hradlo.logic.engine.program import Output, Program, Rung, Timer
from hradlo.logic.engine.scan import Scan, nanoseconds
from hradlo.logic.safety.watch import RULES, Watch


def _lenient(program: Program, grace_s: float) -> Program:
    """The delays that a controller must wait out are seen to begin late, so they are shortened."""

    def eased(rung: Rung) -> Rung:
        if isinstance(rung, Timer):
            part = wires.split(rung.name)[2]
            if part == "delay_over" or part.startswith("warned"):
                return replace(rung, seconds=max(rung.seconds - grace_s, 0))
            if part == "long_empty":
                return replace(rung, seconds=rung.seconds + grace_s)
        return rung

    return Program(program.inputs, rungs=[*map(eased, program.rungs)])


class Judge:
    """A state may break a property for the grace time. An act that breaks one, such as starting
    a point's motor, is forgiven only if what forbids it had just changed.
    """

    def __init__(self, watch: Watch, grace_s: float) -> None:
        self._watch, self._grace_ns = watch, nanoseconds(grace_s)
        self._scan = Scan(_lenient(watch.program, grace_s))
        self._visible = frozenset(watch.program.inputs)
        self._changed_ns: dict[str, int] = {}
        self._broken_ns: dict[str, int] = {}

    def begin(self, now_ns: int, values: Mapping[str, int]) -> None:
        self._scan.restart()
        self._changed_ns, self._broken_ns = {}, {}
        self.see(now_ns, {}, values)

    @property
    def next_ns(self) -> int | None:
        times = [since_ns + self._grace_ns for since_ns in self._broken_ns.values()]
        return min(filter(None, [*times, self._scan.deadline_ns]), default=None)

    def see(self, now_ns: int, inputs: Mapping[str, int], outputs: Mapping[str, int]) -> None:
        """Raises `Failure` for a broken property."""
        self._changed_ns |= dict.fromkeys(inputs, now_ns)
        seen = {
            name: value for name, value in {**inputs, **outputs}.items() if name in self._visible
        }
        for again in range(10):
            for name, broken in self._scan.run(now_ns, {} if again else seen).outputs.items():
                if broken:
                    self._broken_ns[name] = now_ns
                elif self._broken_ns.pop(name) == now_ns and not self._forgiven(name, now_ns):
                    raise self._failure(name)
            if self._scan.settled:
                break
        for name, since_ns in self._broken_ns.items():
            if now_ns - since_ns >= self._grace_ns:
                raise self._failure(name)

    def _forgiven(self, name: str, now_ns: int) -> bool:
        rungs = self._watch.program.rungs
        reads = next(r.reads for r in rungs if isinstance(r, Output) and r.name == name)
        times = (self._changed_ns[bit] for bit in reads if bit in self._changed_ns)
        return any(now_ns - time_ns < self._grace_ns for time_ns in times)

    def _failure(self, name: str) -> Failure:
        broken = self._watch.properties[name]
        rule = RULES[broken.rule]
        return Failure(UNSAFE, f"that {rule[0].lower()}{rule[1:-1]}", broken.text)

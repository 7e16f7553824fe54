"""The safety monitor, for a controller that needs time to respond."""

from collections.abc import Iterable, Mapping

from hradlo.bench.acceptance.verdicts import UNSAFE, Failure, Overdue
from hradlo.logic.engine.scan import Scan, nanoseconds
from hradlo.logic.safety.rules import RULES
from hradlo.logic.safety.watch import Watch

_LONG_AGO_NS = 10**15
_FLICKERS = 4
"""An output that is wrong so often within two grace times is not just late."""
_CHATTER, _CHATTER_NS = 10, 500_000_000
"""So many changes in this time are far quicker than any flashing light."""


class Judge:
    """A state may break a property for the grace time. An act, such as starting a point's motor,
    is forgiven only if what forbids it is newer than that.
    """

    def __init__(self, watch: Watch) -> None:
        self._watch, self._grace_ns = watch, nanoseconds(watch.grace_s)
        self._scan = Scan(watch.program)
        self._visible = frozenset(watch.program.inputs)
        self._commands = frozenset(command.bit for command in watch.program.commands)
        self._broken_ns: dict[str, int] = {}
        self._by_input: dict[str, bool] = {}
        self._again_ns: dict[str, list[int]] = {}
        self._changes_ns: dict[str, list[int]] = {}
        self._now_ns = 0
        self.lenient = False
        """It goes on watching, and raises nothing."""

    def begin(self, now_ns: int, values: Mapping[str, int], fresh: bool = False) -> None:
        """The controller has just started, or has long been at rest with its counters reset."""
        self._scan.restart()
        self.lenient = False
        self._broken_ns, self._again_ns, self._changes_ns = {}, {}, {}
        seen = {name: value for name, value in values.items() if name in self._visible}
        if not fresh:
            resets = [c.bit for c in self._watch.program.commands if c.verb == "reset"]
            self._scan.run(now_ns - _LONG_AGO_NS, seen, resets)
            for _ in range(3):
                self._scan.run(now_ns - _LONG_AGO_NS // 2, {})
            self._broken_ns = {n: now_ns for n in self._watch.properties if self._scan.value(n)}
        self.see(now_ns, seen)

    @property
    def next_ns(self) -> int | None:
        times = [since_ns + self._grace_ns for since_ns in self._broken_ns.values()]
        times *= not self.lenient
        times += [] if self._scan.settled else [self._now_ns + 1]
        return min(filter(None, [*times, self._scan.deadline_ns]), default=None)

    def see(self, now_ns: int, changed: Mapping[str, int], by_output: bool = False) -> None:
        """Raises `Failure` for a broken property. A command counts once, as its wire rises."""
        self._now_ns = now_ns
        seen = {name: value for name, value in changed.items() if name in self._visible}
        given = [name for name, value in changed.items() if value and name in self._commands]
        failures = []
        for name, broken in self._scan.run(now_ns, seen, given).outputs.items():
            if broken and name in self._watch.acts:
                failures.append(self._failure(name))
            elif broken:
                self._broken_ns[name] = now_ns
                self._by_input[name] = not by_output
                times = self._again_ns[name] = [*self._again_ns.get(name, ()), now_ns][-_FLICKERS:]
                if len(times) == _FLICKERS and now_ns - times[0] <= 2 * self._grace_ns:
                    failures.append(self._failure(name))
            else:
                self._broken_ns.pop(name, None)
        for name, since_ns in self._broken_ns.items():
            if now_ns - since_ns >= self._grace_ns:
                failures.append(self._failure(name, self._overdue(name)))
        if failures and not self.lenient:
            raise failures[0]

    def _overdue(self, name: str) -> Overdue | None:
        """A rule that an output has broken was waiting for no response."""
        since_ns = self._broken_ns[name]
        if not self._grace_ns or not self._by_input.get(name):
            return None
        due_s = (since_ns + self._grace_ns) / 1e9
        return Overdue(since_ns / 1e9, due_s, lambda: name not in self._broken_ns)

    def see_outputs(self, now_ns: int, changed: Iterable[str]) -> None:
        """No lamp, motor or driver can follow an output that chatters."""
        for wire in changed:
            times = self._changes_ns[wire] = [*self._changes_ns.get(wire, ()), now_ns][-_CHATTER:]
            if len(times) == _CHATTER and now_ns - times[0] <= _CHATTER_NS and not self.lenient:
                raise Failure(UNSAFE, "steady outputs", f"{wire} chatters")

    def _failure(self, name: str, overdue: Overdue | None = None) -> Failure:
        broken = self._watch.properties[name]
        rule = RULES[broken.rule]
        return Failure(UNSAFE, f"that {rule[0].lower()}{rule[1:-1]}", broken.text, overdue)

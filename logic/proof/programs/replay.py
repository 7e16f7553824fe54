"""Playing a trace as a PLC would run it: a scan in every cycle, and timers of real length."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import And, Because, Bit, Expr, Not, Or, evaluate
from hradlo.logic.engine.program import Output, Program, digit
from hradlo.logic.engine.scan import Changes, Scan, nanoseconds
from hradlo.logic.plc.blame import Blame, Snapshot
from hradlo.logic.plc.wiring import HEARTBEAT, WiredProgram, button
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.programs.habits import at_rest
from hradlo.logic.proof.programs.net import Net
from hradlo.logic.proof.programs.walk import Trace
from hradlo.logic.proof.scan_rig import Scanned
from hradlo.logic.proof.story import Story
from hradlo.logic.proof.trace import Counterexample
from hradlo.logic.safety.trains import RESTART

_MOST_SCANS, _BRIEF_SCANS, _MOST_BLAMED = 20_000, 5, 2


class Replay:
    """The model is run, and beside it the program alone, as a bench would run it."""

    def __init__(self, model: Model, plc: WiredProgram) -> None:
        self._model, self._plc, self._cycle_ns = model, plc, nanoseconds(plc.cycle_s)
        self._free = [name for name in model.program.inputs if name != HEARTBEAT.name]
        self._scan = Scan(Program(self._free, [], [*plc.feeders(), *model.rungs]))
        self._alone = Scan(model.logic.program)
        self._buttons = {button(command).name: command for command in plc.commands}

    def counterexample(
        self, net: Net, trace: Trace, bits: Sequence[str], gaps: Sequence[int]
    ) -> Counterexample | None:
        """None unless one of these properties is broken, and both runs agree on every output.

        `gaps` has the least number of cycles before each scan of the trace.
        """
        scan, logic = self._scan, self._model.logic
        runs = (scan.run(*move) for move in self._moves(net, trace, gaps))
        if not any(any(map(scan.value, bits)) for _ in runs):
            return None  # found at a fraction of the cost of telling it
        scan.restart()
        story = Story(logic, scan.value, at_rest=False)
        self._alone.restart()
        snapshots, scans = list[Snapshot](), list[Scanned]()
        for time_ns, inputs in self._moves(net, trace, gaps):
            snapshots += [] if snapshots else [scan.snapshot()]
            steps = scan.run(time_ns, inputs).states
            snapshots.append(scan.snapshot())
            restarts = RESTART.name in self._free and bool(scan.value(RESTART.name))
            given = tuple(c.bit for c in self._plc.commands if scan.value(c.bit))
            scans.append(self._beside(time_ns, given, restarts))
            if any(self._alone.value(wire) != scan.value(wire) for wire in logic.wires.outputs):
                return None
            story.tell(time_ns / 1e9, given, steps, restarts)
            for text in self._remarks(snapshots[-3:], inputs):
                story.remark(time_ns / 1e9, text)
            if bit := next((bit for bit in bits if scan.value(bit)), None):
                return self._ended(bit, story, snapshots, scans)
        return None

    def _moves(
        self, net: Net, trace: Trace, gaps: Sequence[int]
    ) -> Iterator[tuple[int, Mapping[str, int]]]:
        """Before a scan in which a timer runs out, every scan is run that could change anything."""
        scan, now_ns, left = self._scan, -self._cycle_ns, _MOST_SCANS
        scan.restart()
        for row, gap in zip(trace, gaps, strict=True):
            ending = [
                timer for timer, on in zip(net.expiries, row[len(net.inputs) :], strict=True) if on
            ]
            waits_s = scan.left_s(now_ns)
            wait_ns = self._cycles(max((waits_s.get(t, 0) for t in ending), default=0))
            due_ns = now_ns + max(wait_ns, gap * self._cycle_ns)
            inputs = {n: v for n, v in zip(net.inputs, row, strict=False) if n in self._free}
            if now_ns < 0:
                inputs = {name: at_rest(name) for name in self._free} | inputs
            released = {
                name: 0 for name in self._buttons.keys() & inputs.keys() if not inputs[name]
            }
            while (left := left - 1) > 0:
                deadline_ns = (scan.deadline_ns or due_ns) if scan.settled else now_ns
                now_ns = min(due_ns, now_ns + self._cycles((deadline_ns - now_ns) / 1e9))
                if now_ns == due_ns:
                    break
                yield now_ns, {name: 0 for name in released if scan.value(name)}
            if left <= 0:
                return
            yield (
                now_ns,
                {name: value for name, value in inputs.items() if scan.value(name) != value},
            )

    def _cycles(self, seconds: float) -> int:
        return max(-(-nanoseconds(seconds) // self._cycle_ns), 1) * self._cycle_ns

    def _beside(self, time_ns: int, given: tuple[str, ...], restarts: bool) -> Scanned:
        alone, value, every = self._alone, self._scan.value, self._model.logic.wires
        if restarts:
            fallen = {wire: 0 for wire in every.outputs if alone.value(wire)}
            moved = [(machine, machine.initial) for machine in alone.program.machines]
            alone.restart(self._plc.retained)
            return Scanned(time_ns / 1e9, {}, (), Changes(moved, fallen, {}))
        inputs = {wire: value(wire) for wire in every.inputs}
        inputs |= {word: _count(word, value) for word in every.words}
        inputs = {wire: level for wire, level in inputs.items() if alone.value(wire) != level}
        held = [command.bit for name, command in self._buttons.items() if value(name)]
        return Scanned(time_ns / 1e9, inputs, given, alone.run(time_ns, inputs, held))

    def _remarks(self, last: Sequence[Snapshot], inputs: Mapping[str, int]) -> Iterator[str]:
        for name, command in self._buttons.items():
            if last[-1](name) and last[-2](name) and not (len(last) > 2 and last[-3](name)):
                yield f"the button '{command}' stays down"
            elif not last[-1](name) and len(last) > 2 and last[-2](name) and last[-3](name):
                yield f"the button '{command}' is let go"
        for word in self._model.logic.wires.words:
            if (count := _count(word, last[-1])) != _count(word, last[-2]):
                yield f"head {wires.split(word)[1]} counts {count}"

    def _ended(
        self, bit: str, story: Story, snapshots: Sequence[Snapshot], scans: Sequence[Scanned]
    ) -> Counterexample:
        end_s, broken = scans[-1].time_s, self._model.properties[bit]
        if self._model.traffic:
            blamed = self._last_leaves(snapshots)
        else:
            blamed = [(wire, len(scans)) for wire in self._offending(bit, *snapshots[-2:])]
        told = (
            line
            for wire, at in blamed
            for line in Blame(self._plc, snapshots[: at + 1]).lines(wire)
        )
        timers = (
            (scan, text)
            for scan, length_ms, text in Blame(self._plc, snapshots).timers()
            if _is_news(broken.rule, scans[scan - 1].time_s, length_ms / 1e3, self._plc.cycle_s)
        )
        for scan, text in dict.fromkeys([*timers, *told]):
            story.remark(scans[scan - 1].time_s, text)
        lines = story.ending(end_s, broken)
        if bit not in self._model.logic.watch.acts and (brief := self._scans_broken(bit, end_s)):
            text = (
                f"the program mends this {brief} scan{'s' * (brief > 1)} later, which is too late"
            )
            lines.insert(-1, (end_s, text))
        return Counterexample(
            broken,
            lines,
            [s for s in scans if s.inputs or s.commands or any(s.changes) or s is scans[-1]],
        )

    def _scans_broken(self, bit: str, end_s: float) -> int:
        """0 if it lasts."""
        for number in range(1, _BRIEF_SCANS * (self._model.traffic is None)):
            self._scan.run(nanoseconds(end_s) + number * self._cycle_ns, {})
            if not self._scan.value(bit):
                return number
        return 0

    def _last_leaves(self, snapshots: Sequence[Snapshot]) -> list[tuple[str, int]]:
        """The last outputs that let a train or a point move, and the scans in which they rose."""
        layout, found = self._model.logic.layout, list[tuple[str, int]]()
        masts = {signal.mast for signal in layout.signals.values()}
        leaves = [
            wire
            for wire in self._model.logic.wires.outputs
            for kind, element, part in [wires.split(wire)]
            if kind in ("point", "entry") or (element in masts and part in aspects.PASSING_LAMPS)
        ]
        for at, (before, after) in enumerate(pairwise(snapshots), 1):
            found += [(wire, at) for wire in leaves if after(wire) and not before(wire)]
        return found[-_MOST_BLAMED:]

    def _offending(self, bit: str, before: Snapshot, after: Snapshot) -> list[str]:
        """The outputs that make it broken: those that allow something, and the latest to change."""
        model, found = self._model, dict[str, None]()
        outputs = set(model.logic.wires.outputs)

        def follow(expr: Expr, at: int) -> None:
            def value(name: str) -> int:
                return (after if model.writer.get(name, -1) < at else before)(name)

            match expr:
                case Bit(name) if name in outputs:
                    found[name] = None
                case Bit(name) if (writer := model.writer.get(name, at)) < at:
                    rung = model.rungs[writer]
                    if isinstance(rung, Output) and not name.startswith("gate:"):
                        follow(rung.value, writer)
                case Not(term) | Because(term):
                    follow(term, at)
                case And(terms) | Or(terms):
                    for term in (t for t in terms if evaluate(t, value) == evaluate(expr, value)):
                        follow(term, at)

        follow(Bit(bit), len(model.rungs))
        stops = (aspects.RED, aspects.BLUE)
        allowing = [w for w in found if after(w) != (wires.split(w)[2] in stops)]
        changed = [wire for wire in found if after(wire) != before(wire)]
        return ([w for w in allowing if w in changed] or allowing or changed)[:_MOST_BLAMED]


def _is_news(rule: str, time_s: float, length_s: float, cycle_s: float) -> bool:
    """Many timers begin at power-up, and matter only to the rule about that."""
    return rule == "restart" or time_s > length_s + 1.5 * cycle_s


def _count(word: str, value: Snapshot) -> int:
    return sum(value(digit(word, place).name) << place for place in range(wires.WORD_BITS))

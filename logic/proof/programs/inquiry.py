"""One model's rules, each refuted by a run or proved by an invariant, a little at a time."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count, islice

from hradlo.logic.plc.wiring import WiredProgram
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.programs.certificate import Examiner
from hradlo.logic.proof.programs.lanes import ALL_LANES, lowest
from hradlo.logic.proof.programs.learning import Learner
from hradlo.logic.proof.programs.metronome import Metronome
from hradlo.logic.proof.programs.net import Cube, Timing, cube_of, net_of, premise
from hradlo.logic.proof.programs.pairing import pair, sharpen
from hradlo.logic.proof.programs.replay import Replay
from hradlo.logic.proof.programs.samples import Samples
from hradlo.logic.proof.programs.shrinking import shrunk
from hradlo.logic.proof.programs.timetable import gaps
from hradlo.logic.proof.programs.walk import Moment, Trace, Walker
from hradlo.logic.proof.results import Result, Verdict
from hradlo.logic.proof.trace import Counterexample

_SCANS, _FIRST_SCANS, _EVERY = 120, 8, 4
_SAMPLING_WALKS, _MOST_REPLAYS, _MOST_UNEXPLAINED = 8, 6, 4

Named = list[tuple[str, bool]]
"""A cube, by the names of its bits."""


class Inquiry:
    def __init__(
        self,
        group: str,
        rules: Mapping[str, str],
        model: Model,
        plc: WiredProgram,
        going_on: Callable[[], bool],
    ) -> None:
        self._group, self.undecided, self._going_on = group, dict(rules), going_on
        self._model, self._plc, self._replay = model, plc, Replay(model, plc)
        self._bits: dict[str, list[str]] = defaultdict(list)
        for bit, found in model.properties.items():
            self._bits[found.rule].append(bit)
        self.timing, self._seeds, self._hunts = Timing(), count(), count()
        self._reached: set[str] = set()
        self._unexplained = Counter[str]()
        """For each rule, the traces that real timers forbid, for a reason that no race tells."""
        self._last_unreal: dict[str, str] = {}
        self._tries = Counter[str]()
        """The replays in this walk, for each property and each rule."""
        self.hints: list[Named] = []
        self._learner: Learner | None = None
        self._lay_out()

    def _lay_out(self) -> None:
        """What is known of time has changed, and with it what can be reached."""
        self.hints = [*self.hints, *self.facts] if self._learner else self.hints
        self.close()
        net = net_of(self._model, self.timing, self._plc.one_hot)
        self._walker = Walker(self._model, net, next(self._seeds))
        self._samples, self._walks, self._is_stale = Samples(net), 0, False
        self._samples.add([self._walker.power_up(0xFF)])

    def close(self) -> None:
        if self._learner:
            self._learner.close()
            self._examiner.close()
            self._learner = None

    @property
    def facts(self) -> list[Named]:
        names = {literal: name for name, literal in self._walker.net.olds.items()}
        return [
            [(names[x], True) if x in names else (names[-x], False) for x in cube]
            for cube in (self._learner.facts if self._learner else ())
        ]

    def without_cases(self) -> list[Result]:
        return [self._result(rule, "proved") for rule in [*self.undecided] if not self._bits[rule]]

    def pair_timers(self) -> None:
        pair(self.timing, self._walker)
        self._lay_out()

    def hunt(self, loose: bool) -> Iterator[Result]:
        """One walk. The first few loose ones are kept as samples. Of the others, half keep time."""
        if self._is_stale:
            self._lay_out()
        walker, kept = self._walker, list[Moment]()
        if not loose and next(self._hunts) % 2:
            walker = Metronome(walker)
        self._tries.clear()
        walk = walker.walk(walker.power_up(ALL_LANES), loose, breeds=self._walks % 4 != 3)
        for scan, moment in enumerate(islice(walk, _SCANS)):
            kept += [moment] * (
                scan % _EVERY == _EVERY - 1 or (scan < _FIRST_SCANS and not self._walks)
            )
            for rule in [*self.undecided]:
                yield from self._judge(walker, rule, moment)
            if not self._going_on():
                return
        if loose and not self._is_stale:
            self._walks += 1
            if not self._learner:
                self._samples.add(kept)

    def _judge(self, walker: Walker, rule: str, moment: Moment) -> Iterator[Result]:
        seen, at, bits = moment.seen, self._walker.seen, self._bits[rule]
        if rule not in self._reached and any(seen[at[premise(bit)]] for bit in bits):
            self._reached.add(rule)
        bit = next((bit for bit in bits if seen[at[bit]] and not self._tries[bit]), None)
        most = _MOST_REPLAYS
        if self._unexplained[rule] >= _MOST_UNEXPLAINED:
            most = 2 * isinstance(walker, Metronome)
        if bit and self._tries[rule] < most:
            self._tries.update((bit, rule))
            yield from self._refute(walker, rule, bit, moment.trail.trace(lowest(seen[at[bit]])))

    def _refute(self, finder: Walker, rule: str, bit: str, trace: Trace) -> Iterator[Result]:
        walker, bits, cycle_s = self._walker, [bit, *self._bits[rule]], self._plc.cycle_s
        for singly in (False, True):
            trace = shrunk(walker if singly else finder, trace, bit, self._going_on, singly)
            if isinstance(finder, Metronome) and not singly:
                trace = finder.with_expiries(trace)
            waits = gaps(walker, trace, bit, cycle_s) or [1] * len(trace)
            if found := self._replay.counterexample(walker.net, trace, bits, waits):
                yield self._result(rule, "violated", found)
                return
        if sharpen(self.timing, walker, trace, bit, cycle_s):
            self._is_stale = True
        else:
            self._unexplained[rule] += 1
            self._last_unreal[rule] = bit

    def learn(self, rule: str, effort: int) -> Iterator[Result]:
        """`effort` is a number of questions to the solver.

        What it learns of time waits for the next hunt, since a new net loses all the samples.
        """
        while self._walks < _SAMPLING_WALKS and self._going_on() and rule in self.undecided:
            yield from self.hunt(loose=True)
        if rule not in self.undecided or not self._going_on():
            return
        learner, bits, left = (
            self._learner or self._begin_learning(),
            self._bits[rule],
            count(effort, -1),
        )
        outcome = learner.settle(bits, lambda: next(left) > 0 and self._going_on())
        if isinstance(outcome, Moment):
            bit = next(bit for bit in bits if outcome.seen[self._walker.seen[bit]] & 1)
            yield from self._refute(self._walker, rule, bit, outcome.trail.trace(0))
        elif outcome:
            self._examiner.confirm(learner.facts, bits)
            yield self._result(rule, "proved")

    def _begin_learning(self) -> Learner:
        net = self._walker.net
        learner = self._learner = Learner(self._walker, self._samples)
        self._examiner = Examiner(net)
        while isinstance(learner.settle(self._unseen(net.never), self._going_on), Moment):
            pass
        known = (cube for cube in self.hints if all(name in net.olds for name, _ in cube))
        hints = (cube_of(net.olds[n] if on else -net.olds[n] for n, on in cube) for cube in known)
        learner.suppose(self._unseen(filter(None, hints)))
        return learner

    def _unseen(self, cubes: Iterable[Cube]) -> list[Cube]:
        return [cube for cube in cubes if not self._samples.shows(cube)]

    def give_up(self) -> list[Result]:
        return [
            self._result(rule, "unknown", None, self._doubt(rule)) for rule in [*self.undecided]
        ]

    def _doubt(self, rule: str) -> str:
        if bit := self._last_unreal.get(rule):
            text = self._model.properties[bit].text
            return f"runs were found in which {text}, but none that real timers allow"
        return "the search was stopped before it was settled; a longer time-out may settle it"

    def _result(
        self, rule: str, verdict: Verdict, found: Counterexample | None = None, detail: str = ""
    ) -> Result:
        text, reached = self.undecided.pop(rule), bool(found) or rule in self._reached
        return Result(
            rule, self._group, text, verdict, len(self._bits[rule]), found, detail, reached
        )

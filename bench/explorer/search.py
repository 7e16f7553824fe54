"""The search: story after story, until the budget is spent or something breaks."""

import time
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, NamedTuple
from unittest.mock import patch

import hypothesis
from hypothesis.internal.conjecture import providers
from hypothesis.stateful import run_state_machine_as_test

from hradlo.bench.cycle import Violation
from hradlo.bench.explorer.coverage import Coverage, Transition
from hradlo.bench.explorer.machine import Explorer, Railway, logic_of
from hradlo.bench.explorer.session import BenchCrashError
from hradlo.bench.explorer.shrink import Finding, Shrinker, crashed
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.safety.watch import RULES

_ACCIDENTS = ("collision", "derailment", "run-through")
_SHORTEST_STORY, _LONGEST_STORY = 40, 400


class Progress(NamedTuple):
    steps: int
    reached: int
    transitions: int
    shrinking: bool


@dataclass(frozen=True)
class Exploration:
    """How a search went. It ends at its first violation."""

    violations: list[Violation]
    scenario: str | None
    """The text of a scenario file that leads to the violation."""
    seed: int
    steps: int
    stories: int
    seconds: float
    """Of real time, without the shrinking."""
    reached: list[Transition]
    missed: list[Transition]

    @property
    def ok(self) -> bool:
        return not self.violations

    @property
    def steps_per_s(self) -> float:
        return self.steps / self.seconds if self.seconds else 0

    def as_json(self) -> dict[str, Any]:
        return {
            "violations": [violation._asdict() for violation in self.violations],
            "scenario": self.scenario,
            "seed": self.seed,
            "steps": self.steps,
            "stories": self.stories,
            "seconds": round(self.seconds, 3),
            "steps_per_s": round(self.steps_per_s, 1),
            "reached": [transition._asdict() for transition in self.reached],
            "missed": [transition._asdict() for transition in self.missed],
        }


def explore(
    layout: Railway,
    *,
    seed: int = 0,
    steps: int = 2000,
    story_steps: int | None = None,
    shrink: bool = True,
    only: Collection[str] | None = None,
    machine: type[Explorer] = Explorer,
    progress: Callable[[Progress], object] | None = None,
) -> Exploration:
    """Search a railway for a violation. The same seed and budget give the same search.

    The budget of `steps` is spent in stories of `story_steps`, each from power-up. `only` names
    the monitor's rules that count, and `machine` is a subclass with invariants of its own.
    """
    logic = logic_of(layout)
    if story_steps is None:
        story_steps = min(max(2 * len(logic.routes), _SHORTEST_STORY), _LONGEST_STORY)
    for name, number in (("steps", steps), ("story_steps", story_steps)):
        if number < 1:
            raise InputError(name, f"{number} is too few", "Give 1 or more.")
    for rule in only or ():
        if rule not in (known := [*RULES, *_ACCIDENTS]):
            raise InputError("only", f"there is no rule '{rule}'", suggest(rule, known))
    search = _Search(logic, machine, only, progress)
    began, stories, found = time.perf_counter(), 0, None
    with _without_constants():
        while found is None and search.steps < steps:
            stories += 1
            found = search.story(f"{seed} {stories}", min(story_steps, steps - search.steps))
    seconds = time.perf_counter() - began
    if found and shrink:
        search.report(search.steps, shrinking=True)
        found = Shrinker(found, search.fresh).shrunk()
    heading = found and f"{logic.layout.name}, {found.violation.rule}: {found.violation.text}"
    coverage = search.coverage
    return Exploration(
        [found.violation] if found else [],
        found.story.scenario(heading or "") if found else None,
        seed,
        search.steps,
        stories,
        seconds,
        [transition for transition in coverage.all if transition in coverage.reached],
        [transition for transition in coverage.all if transition not in coverage.reached],
    )


class _Search:
    def __init__(
        self,
        logic: Interlocking,
        kind: type[Explorer],
        only: Collection[str] | None,
        progress: Callable[[Progress], object] | None,
    ) -> None:
        self._logic, self._kind, self._only, self._progress = logic, kind, only, progress
        self.coverage = Coverage(logic.program)
        self.steps = self._reported = 0

    def fresh(self) -> Explorer:
        machine = self._kind()
        machine.layout = self._logic
        if self._only is not None:
            machine.only = self._only
        return machine

    def report(self, steps: int, shrinking: bool = False) -> None:
        self._reported = max(self._reported, steps)
        if self._progress:
            counts = len(self.coverage.reached), len(self.coverage.all)
            self._progress(Progress(self._reported, *counts, shrinking))

    def story(self, seed: str, steps: int) -> Finding | None:
        """Each is a Hypothesis run of its own: a longer run would mostly vary stories it had."""
        last: list[Explorer] = []

        def followed() -> Explorer:
            machine = self.fresh()
            machine.on_bench = lambda bench: self.coverage.follow(bench.cycle)
            machine.on_step = lambda: self.report(self.steps + machine.steps)
            last[:] = [machine]
            return machine

        settings = hypothesis.settings(
            max_examples=1,
            stateful_step_count=steps + 1,  # one goes on the first trains
            phases=[hypothesis.Phase.generate],
            database=None,
            deadline=None,
            derandomize=False,
            print_blob=False,
            report_multiple_bugs=False,
            verbosity=hypothesis.Verbosity.quiet,
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        try:
            run_state_machine_as_test(hypothesis.seed(seed)(followed), settings=settings)  # type: ignore[arg-type]
        except BenchCrashError as error:
            return crashed(last[0], error)
        except AssertionError:
            if violation := last[0].verdict():
                return Finding(violation, last[0].session.story)
            raise
        finally:
            self.steps += max(last[0].steps, 1) if last else 0
        return None


def _without_constants() -> AbstractContextManager[object]:
    """Hypothesis likes to try the numbers that it finds in imported source files.

    It would cache them in the working folder, and a seed would mean something else after any
    import or edit. There is no setting for that.
    """
    return patch.object(
        providers.HypothesisProvider, "_maybe_draw_constant", lambda *_, **__: None, create=True
    )

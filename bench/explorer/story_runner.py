"""One story after another, each a run of the Hypothesis machine, with what they reached."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from typing import NamedTuple
from unittest.mock import patch

import hypothesis
from hypothesis.internal.conjecture import providers
from hypothesis.stateful import run_state_machine_as_test

from hradlo.bench.explorer.coverage import Coverage, Transition
from hradlo.bench.explorer.shrink import Finding, crashed
from hradlo.bench.explorer.state_machine import Explorer
from hradlo.bench.explorer.story_bench import BenchCrashError
from hradlo.logic.interlocking import Interlocking


class Progress(NamedTuple):
    steps: int
    reached: int
    transitions: int
    shrinking: bool


class Teller:
    def __init__(
        self,
        logic: Interlocking,
        kind: type[Explorer],
        only: Collection[str] | None,
        progress: Callable[[Progress], object] | None,
    ) -> None:
        self._logic, self._kind, self._only, self._progress = logic, kind, only, progress
        self.coverage = Coverage(() if logic.plc else logic.program.machines)
        self.steps = self.stories = self._reported = 0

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

    def count(self, steps: int, reached: set[Transition]) -> None:
        """Take in a story that another process told."""
        self.steps, self.stories = self.steps + steps, self.stories + 1
        self.coverage.reached |= reached
        self.report(self.steps)

    def story(self, seed: str, steps: int) -> Finding | None:
        """Each is a Hypothesis run of its own: a longer run would mostly vary stories it had."""
        last: list[Explorer] = []
        self.stories += 1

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
            with _without_constants():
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

"""The search: story after story, until the budget is spent or something breaks."""

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

from hradlo.bench.explorer.coverage import Transition
from hradlo.bench.explorer.shrink import Shrinker
from hradlo.bench.explorer.state_machine import Explorer, Railway, logic_of
from hradlo.bench.explorer.story_runner import Progress, Teller
from hradlo.bench.explorer.workers import Source, told_elsewhere
from hradlo.bench.stages.cycle import Violation
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.safety.rules import ACCIDENTS, RULES

_SHORTEST_STORY, _LONGEST_STORY = 40, 400
_STORIES_FOR_A_JOB = 4
"""Fewer are not worth starting a process for."""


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
    table: str | PathLike[str] | None = None,
    program: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
    io: str | PathLike[str] | None = None,
    jobs: int = 1,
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
    `jobs` processes share the stories, which changes nothing but the time. `table`, `program`
    and `io` are as for `open_logic`.
    """
    files = tuple(map(str, [program] if isinstance(program, str | PathLike) else program))
    source = None
    if isinstance(layout, str | PathLike):
        source = Source(str(layout), str(table) if table else None, files, str(io) if io else None)
    if source is None and (table or files or io or jobs > 1):
        problem = "'table', 'program' and 'jobs' need its file"
        raise InputError("layout", problem, "Give the file's name.")
    logic = source.open() if source else logic_of(layout)
    if story_steps is None:
        story_steps = min(max(2 * len(logic.routes), _SHORTEST_STORY), _LONGEST_STORY)
    for name, number in (("steps", steps), ("story_steps", story_steps), ("jobs", jobs)):
        if number < 1:
            raise InputError(name, f"{number} is too few", "Give 1 or more.")
    for rule in only or ():
        if rule not in (known := [*RULES, *ACCIDENTS]):
            raise InputError("only", f"there is no rule '{rule}'", suggest(rule, known))
    search = Teller(logic, machine, only, progress)
    stories = [
        (f"{seed} {number}", min(story_steps, steps - done))
        for number, done in enumerate(range(0, steps, story_steps), 1)
    ]
    began = time.perf_counter()
    if source and (jobs := min(jobs, len(stories) // _STORIES_FOR_A_JOB)) > 1:
        for told in told_elsewhere(source, machine, only, stories, jobs):
            search.count(*told)
    found = next(filter(None, (search.story(*story) for story in stories[search.stories :])), None)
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
        search.stories,
        seconds,
        [transition for transition in coverage.all if transition in coverage.reached],
        [transition for transition in coverage.all if transition not in coverage.reached],
    )

"""One sitting at a controller: its tests in turn, through lost links and interruptions."""

import logging
from collections.abc import Callable, Iterable
from functools import partial

from hradlo.bench.acceptance.checks import Checks
from hradlo.bench.acceptance.controllers import OwnLogic
from hradlo.bench.acceptance.handshake import shake_hands
from hradlo.bench.acceptance.journal import Journal
from hradlo.bench.acceptance.results import Outcome
from hradlo.bench.acceptance.running import AT_REST, Batch, run_alone, run_batch
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.stages.hardware_options import Stopped
from hradlo.hw.image import UnreachableError
from hradlo.logic.layout.counting_heads import outlets
from hradlo.logic.layout.model import Layout

_MOST_TRIES, _FIRST_WAIT_S = 3, 3.0
news = logging.getLogger("hradlo.live")


class Sitting:
    def __init__(self, checks: Checks, journal: Journal | None = None) -> None:
        self._checks, self._stand, self._journal = checks, checks.stand, journal
        self.outcomes = dict(journal.outcomes) if journal else {}
        self.notes = list(journal.notes) if journal else []
        self._depots = depots_of(checks.layout)
        self.obstacle: Outcome | None = None
        """What went wrong before any test could begin, so that no more are tried."""
        self.stopped = False
        self.lost: str | None = None
        self._in_doubt = not self._stand.time_s
        """Nothing is known of the controller's state."""

    def note(self, text: str) -> None:
        self.notes.append(text)
        if self._journal:
            self._journal.note(text)

    def keep(self, outcome: Outcome) -> None:
        earlier = self.outcomes.get(outcome.name)
        if earlier and earlier.failed:
            outcome = outcome.remarked(f"repeated, having been {earlier.verdict}")
        self.outcomes[outcome.name] = outcome
        if self._journal:
            self._journal.add(outcome)

    def shake_hands(self) -> None:
        """A controller that polls hradlo may not have come yet."""
        controller = self._stand.controller
        if not controller.reconnect(_FIRST_WAIT_S):
            news.warning("Waiting for the link: %s", controller.trouble)
            if not controller.reconnect():
                raise UnreachableError(controller.trouble)
        [outcome] = self._despite_losses(lambda: [shake_hands(self._checks)], "the handshake")
        if outcome.failed:
            self.obstacle = outcome
        elif outcome.reason and outcome.reason not in self.notes:
            news.warning("%s", outcome.reason)
            self.note(outcome.reason)
        self._in_doubt = True

    def sit(self, batches: Iterable[Batch], told: Callable[[Outcome], object]) -> None:
        """`told` hears of each result, and may return true to end the sitting."""
        for batch in batches:
            names = " and ".join(f"'{case.name}'" for case in batch.cases)
            for outcome in self._despite_losses(partial(self._run, batch), names):
                if outcome.name == AT_REST:
                    self.obstacle = outcome
                else:
                    self.keep(outcome)
                if told(outcome) or self.obstacle:
                    return

    def guarded(self, work: Callable[[], None]) -> None:
        """What has been found is kept if the work is stopped, or a link stays lost."""
        try:
            work()
        except Stopped:
            self.stopped = True
        except UnreachableError as error:
            if not self.outcomes:
                raise
            self.stopped, self.lost = True, str(error)

    def _despite_losses(self, work: Callable[[], list[Outcome]], what: str) -> list[Outcome]:
        losses = 0
        while True:
            try:
                outcomes = work()
                break
            except UnreachableError as error:
                losses, self._in_doubt = losses + 1, True
                self._stand.note("link", "controller", "down")
                news.warning("Waiting for the link to come back: %s", error)
                if losses == _MOST_TRIES or not self._stand.controller.reconnect():
                    raise
                self._stand.note("link", "controller", "up")
                self._stand.relent()
                news.warning("It is back.")
                self.note(f"The link was lost in {what}, which was then repeated: {error}")
        again = "repeated after a lost link" * bool(losses and what != "the handshake")
        return [outcome.remarked(again) for outcome in outcomes]

    def _run(self, batch: Batch) -> list[Outcome]:
        if self._depots and not self._choose_depot(batch):
            why = "it needs every section, and with no open end one must give up the axles"
            return [Outcome(case.name, "skipped", reason=why) for case in batch.cases]
        first, self._in_doubt = self._in_doubt, False
        return run_batch(self._checks, batch, first)

    def _choose_depot(self, batch: Batch) -> bool:
        """A rehearsal on our own logic finds a section that the test can do without."""
        stand, [case] = self._stand, batch.cases
        for depot in self._depots:
            rehearsal = Stand(stand.logic, OwnLogic(stand.logic), stand.response_s)
            rehearsal.depot = stand.depot = depot
            verdict = run_alone(Checks(rehearsal), case, first=True).verdict
            stand.controller.keep_alive()
            if verdict == "passed":
                self._depots.sort(key=lambda other: other != depot)
                return True
        return False


def depots_of(layout: Layout) -> list[str]:
    """Counted sections into which no axle can come from outside. Those at buffer stops go first."""
    reached = outlets(layout)
    closed = [s for s in layout.sections.values() if s.heads and s.id not in reached]
    return [section.id for section in sorted(closed, key=lambda section: len(section.heads))]

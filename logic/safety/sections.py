"""What an onlooker remembers of each section: where trains were seen, and which are in doubt."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import Section
from hradlo.logic.safety.limits import Limits
from hradlo.logic.safety.view import View, counted
from hradlo.logic.safety.watch import Watch, memory

TRACK = MachineTable(
    "watched track circuit",
    states=["unknown", "empty", "train", "vanished"],
    transitions=[
        step("unknown", "empty", when="settled"),
        step("empty", "train", when="train_beside", unless="energised"),
        step("train", "empty", when=["energised", "handed_on"]),
        step(["train", "vanished"], "empty", when=["energised", "reset"]),
        step("train", "vanished", when="settled"),
        step("vanished", "train", unless="energised"),
    ],
)

COUNT = MachineTable(
    "watched axle counter",
    states=["doubtful", "trusted", "to_sweep"],
    transitions=[
        step(["doubtful", "trusted", "to_sweep"], "trusted", when=["reset", "sound"]),
        step(["trusted", "to_sweep"], "doubtful", unless="healthy"),
        step(["trusted", "to_sweep"], "doubtful", when="negative", unless="prepare"),
        step(
            ["trusted", "to_sweep"], "doubtful", when="zeroed", unless=["was_reset", "was_prepared"]
        ),
        step("trusted", "to_sweep", when=["zeroed", "was_prepared"], unless="was_reset"),
        step("doubtful", "to_sweep", when=["prepare", "sound"]),
        step("to_sweep", "trusted", when=["even", "moved"]),
    ],
)


class Sections:
    def __init__(self, view: View, watch: Watch, limits: Limits) -> None:
        self._view, self._watch = view, watch
        sections = view.layout.sections.values()
        self._doubted: dict[str, Expr] = {}
        circuits = [section for section in sections if section.detection == "track-circuits"]
        for section in circuits:
            settled = memory("track", section.id, "settled")
            watch.overdue(settled, view.clear(section.id), limits.pick_up_s)
        for section in circuits:
            self._circuit(section, limits.loss_of_shunt_s)
        for section in sections:
            if section.detection == "axle-counters":
                self._counter(section)

    def seen(self, *sections: str) -> Expr:
        """One of them shows a train, or did a moment ago."""
        return any_of(
            ~memory("track", name, "settled")
            if self._view.layout.sections[name].detection == "track-circuits"
            else ~self._view.clear(name)
            for name in sections
        )

    def doubted(self, section: str) -> Expr:
        """It shows clear, but a train may be in it."""
        return self._view.clear(section) & self._doubted.get(section, FALSE)

    def empty(self, *sections: str) -> Expr:
        return all_of(self._view.clear(s) & ~self._doubted.get(s, FALSE) for s in sections)

    def _circuit(self, section: Section, loss_s: float) -> None:
        view, name = self._view, section.id
        held_up = self._watch.program.timer("track", name, "held_up", view.clear(name), loss_s)
        self._doubted[name] = ~held_up
        if section.at_open_end:  # its train may have left the layout
            return
        self._watch.program.machine(
            "track",
            name,
            TRACK,
            energised=view.clear(name),
            settled=~self.seen(name),
            train_beside=~view.clear(*section.neighbours),
            handed_on=self.seen(*section.neighbours),
            reset=view.given("reset", "section", name),
        )
        self._doubted[name] |= state("track", name, "train", "vanished")

    def _counter(self, section: Section) -> None:
        watch, name = self._watch, section.id
        healthy = all_of(Bit(wires.healthy(head)) for head in section.heads)
        reset, prepare = (
            watch.term(memory("count", name, verb), self._view.given(verb, "section", name))
            for verb in ("reset", "prepare")
        )
        watch.program.machine(
            "count",
            name,
            COUNT,
            reset=reset,
            prepare=prepare,
            was_reset=watch.before(reset),
            was_prepared=watch.before(prepare),
            healthy=healthy,
            sound=healthy & all_of(Bit(wires.no_wheel(head)) for head in section.heads),
            **{part: counted(name, part) for part in ("even", "negative", "moved", "zeroed")},
        )
        self._doubted[name] = ~state("count", name, "trusted")

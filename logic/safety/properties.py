"""The safety properties. They come from walking the track, never from the control table."""

from collections import defaultdict

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, Bit, Expr, any_of
from hradlo.logic.engine.program import Program, state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import POSITIONS, Layout, Signal
from hradlo.logic.layout.walk import Way, fouled, overlap_beyond, ways_from
from hradlo.logic.safety.crossings import watch_crossings
from hradlo.logic.safety.view import View
from hradlo.logic.safety.watch import Watch

PROMISE = MachineTable(
    "promise",
    states=["none", "made", "withdrawn"],
    transitions=[
        step(["none", "withdrawn"], "made", when=["open", "approaching"], unless="entered"),
        step(["made", "withdrawn"], "none", when="entered"),
        step("made", "withdrawn", unless="open"),
        step("withdrawn", "none", when="delay_over"),
    ],
)
"""The monitor's memory that a driver may have seen a proceed aspect for a way."""


def way_name(way: Way) -> str:
    """A way is known by its signal and the lie of its points."""
    lie = "".join(f" {setting.point} {setting.position}" for setting in way.settings)
    return f"{way.start.id}{' shunt' * way.shunt}{lie}"


def safety_watch(layout: Layout) -> Watch:
    rules = _Rules(layout)
    watch_crossings(rules.view, rules.watch)
    return rules.watch


class _Rules:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.view = layout, View(layout)
        self.watch = Watch(Program(self.view.bits))
        self.ways = {
            signal: [*ways_from(signal), *ways_from(signal, shunt=True)]
            for signal in layout.signals.values()
        }
        self.open: dict[Way, Expr] = {}
        """The signal lets something pass, and the points lie for this way."""
        self.promised: dict[Way, Expr] = {}
        self.over_section: dict[str, list[Way]] = defaultdict(list)
        self.over_point: dict[str, list[Way]] = defaultdict(list)
        for signal in self.ways:
            self._observe(signal)
        for signal, ways in self.ways.items():
            self._signal(signal)
            for way in ways:
                self._way(way)
                if not way.shunt:
                    self._flank(way)
                    self._aspect(way)
                    self._overlap(way)
        self._points()
        self._consent()

    def _observe(self, signal: Signal) -> None:
        view, program, delays = self.view, self.watch.program, self.layout.spec.delays
        approaching = {
            shunt: view.approaching(signal, shunt)
            for shunt in {way.shunt for way in self.ways[signal]}
            if signal.station
        }
        for way in self.ways[signal]:
            name = way_name(way)
            lets = (
                view.shunts(signal.id)
                if way.shunt
                else view.proceeds(signal.id) | view.calls_on(signal.id)
            )
            self.open[way] = program.term(
                wires.name("way", name, "open"), lets & view.lie(*way.settings)
            )
            for section in way.sections:
                self.over_section[section].append(way)
            for setting in way.settings:
                self.over_point[setting.point].append(way)
            if signal.station:
                cancel_s = delays.cancel_shunt_s if way.shunt else delays.cancel_approached_s
                delay_s = min(cancel_s, delays.emergency_release_s)
                withdrawn = self.promised[way] = state("promise", name, "withdrawn")
                program.machine(
                    "promise",
                    name,
                    PROMISE,
                    open=self._assured(way),
                    approaching=approaching[way.shunt],
                    entered=~view.clear(way.sections[0]),
                    delay_over=program.timer("promise", name, "delay_over", withdrawn, delay_s),
                )

    def _others(self, sections: list[str], but: Signal | None) -> Expr:
        """Some other signal leads into one of the sections."""
        ways = (way for section in sections for way in self.over_section[section])
        return any_of(self.open[way] for way in ways if way.start is not but)

    def _signal(self, signal: Signal) -> None:
        self.watch.forbid(
            "way",
            signal.id,
            f"signal {signal.id} leads over a point that is not detected",
            (self.view.proceeds(signal.id) | self.view.lit(signal.id, aspects.WHITE))
            & ~any_of(self.open[way] for way in self.ways[signal]),
        )
        if signal.distant:
            self.watch.forbid(
                "aspect",
                signal.distant,
                f"distant {signal.distant} promises more than {signal.id} shows",
                self._overpromises(signal.distant, signal),
            )

    def _way(self, way: Way) -> None:
        view, signal, is_open = self.view, way.start.id, self.open[way]
        forbid, shows = self.watch.forbid, _shows(way)
        clear = view.clear(*(way.sections[:-1] if way.may_end_occupied else way.sections))
        for section, unless in (each for _, leg in way.flanks() for each in fouled(way, leg)):
            clear &= view.clear(section) | (view.lie(unless) if unless else FALSE)
        forbid("way", signal, f"{shows} on to occupied track", self._assured(way) & ~clear)
        others = self._others(way.sections, but=way.start)
        forbid("conflict", signal, f"{shows} and another signal leads into it", is_open & others)
        if way in self.promised:
            text = (
                f"the way from {signal} was given to another signal ahead of an approaching train"
            )
            forbid("approach", signal, text, self.promised[way] & others)
        if end := self.layout.line_end_along(way.legs):
            lacking = ~Bit(wires.consent_lamp(end.id))
            forbid("consent", signal, f"{shows} without consent", is_open & lacking)
        for entry in self.layout.entries.values():
            if not set(entry.sections).isdisjoint(way.sections):
                accepted = Bit(wires.accept(entry.id))
                forbid("conflict", signal, f"{shows} against an accepted train", is_open & accepted)

    def _assured(self, way: Way) -> Expr:
        """Open by an aspect that vouches for the track, as calling-on does not."""
        return self.open[way] if way.shunt else self.open[way] & self.view.proceeds(way.start.id)

    def _flank(self, way: Way) -> None:
        exposed = any_of(~self.view.shielded(leg) for _, leg in way.flanks())
        text = f"{_shows(way)} with an open flank"
        self.watch.forbid("flank", way.start.id, text, self._assured(way) & exposed)

    def _overlap(self, way: Way) -> None:
        if not (way.end and way.end.station and way.ends_in_station):
            return
        sections, settings = overlap_beyond(way.end, self.layout.overlap_m(way.end.station))
        sections = [section for section in sections if section not in way.sections]
        settings = [setting for setting in settings if setting.opposite not in way.settings]
        held = self.view.clear(*sections) & self.view.lie(*settings)
        self.watch.forbid(
            "overlap",
            way.start.id,
            f"{_shows(way)} without its overlap",
            self._assured(way) & (~held | self._others(sections, but=way.end)),
        )

    def _aspect(self, way: Way) -> None:
        signal, limit = way.start.id, aspects.signalled_speed(way.speed_kmh)
        wrong = [self.view.shows_speed(signal, v) for v in aspects.SPEED_LAMPS if v > limit]
        if way.legs[-1].node.end == "buffer" or (way.end and not way.end.distant):
            wrong.append(self._overpromises(signal, way.end))
        text = f"{_shows(way)} at a higher speed than its points or the next signal allow"
        self.watch.forbid("aspect", signal, text, self._assured(way) & any_of(wrong))

    def _overpromises(self, signal: str, ahead: Signal | None) -> Expr:
        def gives(speed: float) -> Expr:
            if ahead is None:
                return any_of(())
            enough = (self.view.shows_speed(ahead.id, v) for v in aspects.SPEED_LAMPS if v >= speed)
            return self.view.proceeds(ahead.id) & any_of(enough)

        return any_of(
            self.view.shows_expect(signal, v) & ~gives(v) for v in aspects.EXPECT_LAMPS if v
        )

    def _points(self) -> None:
        forbid = self.watch.forbid
        for point in self.layout.points.values():
            ways = self.over_point[point.id]
            drives = {
                p: Bit(wires.key_release(point.key) if point.key else wires.drive(point.id, p))
                for p in POSITIONS
            }
            before = {p: wires.name("motor", point.id, f"ran_{p}") for p in POSITIONS}
            starts = any_of(drives[p] & ~Bit(before[p]) for p in POSITIONS)
            thrown = f"point {point.id} is {'unlocked' if point.key else 'thrown'}"
            forbid(
                "point",
                point.id,
                f"{thrown} while occupied",
                starts & ~self.view.clear(*([] if point.key else point.sections)),
            )
            locked = any_of(self.open[way] for way in ways)
            forbid(
                "point",
                point.id,
                f"{thrown} under a proceed aspect",
                any_of(drives.values()) & locked,
            )
            promised = any_of(self.promised[way] for way in ways if way in self.promised)
            forbid(
                "approach", point.id, f"{thrown} ahead of an approaching train", starts & promised
            )
            for position in POSITIONS:
                self.watch.program.term(before[position], drives[position])

    def _consent(self) -> None:
        for line in self.layout.lines.values():
            near, far = (Bit(wires.consent_lamp(end.id)) for end in line.ends)
            text = f"both ends of line {line.id} hold the consent"
            self.watch.forbid("consent", line.id, text, near & far)


def _shows(way: Way) -> str:
    what = "allows shunting" if way.shunt else "shows proceed"
    return f"signal {way.start.id} {what} to {way.end.id if way.end else way.sections[-1]}"

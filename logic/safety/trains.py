"""Trains as the prover sees them: any number, of any length and speed, moving section by section.

Like the monitor, this world is built from the geometry and sees only the wires.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import Command, Program, state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.berths import divided_berth, turning_track
from hradlo.logic.layout.model import POSITIONS, Layout, Leg, Setting, Signal
from hradlo.logic.layout.walk import ways_from
from hradlo.logic.safety.start_up import STARTED
from hradlo.logic.safety.transits import Transit, transits_of
from hradlo.logic.safety.watch import Watch
from hradlo.logic.safety.ways import way_bit, way_name

ASSUMPTIONS = (
    "A section shows occupied exactly while a train is in it, and a point is detected as it lies.",
    "A train passes a main signal only at proceed. It may also pass a station signal that was "
    "taken back or lost to a restart while it approached, until it has had time to stop.",
    "A train that is between a station's signals at a restart or an emergency release runs on for "
    "as long as the worst train needs to get through. If it has not by then, it stands, and stays. "
    "The operator confirms a start-up only when that is so.",
    "A train comes in at an open end only when accepted, or stands on a station track at power-up.",
    "A train turns back only when it is wholly in a plain section that ends at a signal.",
)
LEFT_OUT = (
    "calling-on, and passing a signal at stop by order or at permissive AB",
    "shunting movements",
    "releasing a key",
    "resetting an axle counter with a train in it",
)
_DEGRADED = {("call-on", "route"), ("release", "key"), ("prepare", "section")}

TRAIN = MachineTable(
    "train on a transit",
    states=["empty", "front", "through", "stranded"],
    transitions=[
        step("empty", "front", when="enters"),
        step("front", "stranded", when="strands"),
        step("front", "through", when="moves_on"),
        step("front", "empty", when="turns"),
        step("through", "empty", when="tail_leaves"),
    ],
)

BLADES = MachineTable(
    "blades",
    states=["normal", "reverse", "between"],
    transitions=[
        step("normal", "between", when="to_reverse"),
        step("reverse", "between", when="to_normal"),
        step("between", "normal", when=["to_normal", "arrives"]),
        step("between", "reverse", when=["to_reverse", "arrives"]),
    ],
)

BEGUN = "world:.begun"
RESTART = Bit(wires.name("choice", "logic", "restart"))
_WAS_STARTED = Bit("world:.was_started")
START_UP_ENDS = STARTED & ~_WAS_STARTED


def lamps_say_proceed(signal: Signal) -> Expr:
    lit = any_of(Bit(wires.lamp(signal.mast, lamp)) for lamp in (aspects.GREEN, aspects.YELLOW))
    return lit if signal.mast == signal.id else lit & Bit(wires.lamp(signal.id, aspects.INDICATOR))


def too_late(signal: Signal) -> Expr:
    """A restart has dropped the signal in front of a train that may be unable to stop."""
    return Bit(wires.name("restarted", signal.id, "too_late")) & ~STARTED


class Traffic:
    """`program` moves trains and blades by free choices, and sets the detection to match."""

    def __init__(self, layout: Layout, commands: list[Command]) -> None:
        self.layout, self.program = layout, Program([RESTART.name])
        self.transits = list(transits_of(layout))
        self.by_legs = {transit.legs: transit for transit in self.transits}
        self.in_section: dict[str, list[Transit]] = defaultdict(list)
        self._from: dict[Leg, list[Transit]] = defaultdict(list)
        self._into: dict[Leg | None, list[Transit]] = defaultdict(list)
        for transit in self.transits:
            self.in_section[transit.section].append(transit)
            self._from[transit.legs[0]].append(transit)
            self._into[transit.onward].append(transit)
        self._accidents: list[tuple[str, str, str, Expr, Expr]] = []
        self._strands = self._stranding()
        self._move()
        self._detect()
        for command in commands:
            if (command.verb, command.kind) in _DEGRADED:
                self.program.term(command.bit, FALSE)
        self.program.term(BEGUN, TRUE)
        self.program.term(_WAS_STARTED.name, STARTED)

    def along(self, legs: Sequence[Leg]) -> list[Transit]:
        transits, start = [], 0
        for at, leg in enumerate(legs, 1):
            if leg.node.boundary or leg.node.end:
                transits.append(self.by_legs.get(tuple(legs[start:at])))
                start = at
        return [transit for transit in transits if transit]

    def strands(self, transit: Transit) -> Expr:
        """The time is up for a train that no longer has a route, and is not where it may be."""
        return self._strands.get(transit, FALSE)

    def _stranding(self) -> dict[Transit, Expr]:
        layout, strands = self.layout, dict[Transit, Expr]()
        for signal in layout.signals.values():
            for way in ways_from(signal) if signal.station else ():
                own = (t for t in self.along(way.legs) if not layout.sections[t.section].line)
                for at, transit in enumerate(own):
                    if transit.onward and not transit.signal:
                        released = way_bit(way, f"owes_{at}") & way_bit(way, "released")
                        strands[transit] = strands.get(transit, START_UP_ENDS) | released
        return strands

    def occupied(self, *sections: str) -> Expr:
        return any_of(transit.taken for section in sections for transit in self.in_section[section])

    def fouled_by(self, transit: Transit) -> list[Transit]:
        edges = {edge for leg in transit.legs for edge in leg.edge.fouls}
        sections = sorted({edge.section for edge in edges} - {transit.section})
        near = (other for section in sections for other in self.in_section[section])
        return [other for other in near if any(leg.edge in edges for leg in other.legs)]

    def _choice(self, element: str, what: str) -> Expr:
        self.program.inputs.append(wires.name("choice", element, what))
        return Bit(self.program.inputs[-1])

    def lie(self, settings: tuple[Setting, ...]) -> Expr:
        powered = (s for s in settings if not self.layout.points[s.point].key)
        return all_of(state("blades", *setting) for setting in powered)

    def _permitted(self, signal: Signal | None) -> Expr:
        if signal is None:
            return TRUE
        ways = ways_from(signal) if signal.station else []
        late = any_of(state("promise", way_name(way), "made", "withdrawn") for way in ways)
        return lamps_say_proceed(signal) | late | (too_late(signal) if ways else FALSE)

    def _berth(self, transit: Transit) -> bool:
        """A plain station track on which a train can stand at a signal."""
        outside = any(transit.section in entry.sections for entry in self.layout.entries.values())
        plain = not (transit.settings or self.layout.sections[transit.section].line or outside)
        return plain and transit.signal is not None and not self.fouled_by(transit)

    def _stopping_short(self) -> set[Transit]:
        """The parts of divided station tracks, and platforms with points ahead of them."""
        layout, short = self.layout, set[Transit]()
        for way in (way for signal in layout.signals.values() for way in ways_from(signal)):
            if track := turning_track(way, layout) or divided_berth(way, layout):
                short.update(t for t in self.along(way.legs) if t.section in track.sections)
        return short

    def _move(self) -> None:
        """Every move is worked out from the old states before any is made."""
        term = self.program.term
        choices = {
            section: {what: self._choice(section, what) for what in ("front", "tail", "turn")}
            for section in self.in_section
        }
        moves, leaves, turns, turned = {}, {}, {}, {}
        short = self._stopping_short()
        for t in self.transits:
            choose, at_buffer = choices[t.section], t.legs[-1].node.end == "buffer"
            whole = ~any_of(state("train", rear.name, "through") for rear in self._into[t.legs[0]])
            goes = FALSE if at_buffer else t.front & choose["front"] & self._permitted(t.signal)
            moves[t] = term(wires.name("move", t.name, "front"), goes & ~self.strands(t))
            leaves[t] = term(wires.name("move", t.name, "tail"), choose["tail"] & whole)
            back = self.by_legs.get(tuple(leg.back for leg in reversed(t.legs)))
            if back and self._berth(back) and (t.signal or at_buffer or t in short):
                turn = t.front & choose["turn"] & ~choose["front"] & whole & ~self.strands(t)
                turns[t] = turned[back] = term(wires.name("move", t.name, "turn"), turn)
        for signal in (s for s in self.layout.signals.values() if s.station and ways_from(s)):
            passes = any_of(moves[t] for t in self._into[signal.leg.onward[0].to])
            stays = (RESTART & self._permitted(signal)) | too_late(signal)
            term(wires.name("restarted", signal.id, "too_late"), stays & ~passes)
        arrivals = {
            leg: any_of(moves[rear] for rear in rears)
            for leg, rears in self._into.items()
            if leg and rears
        }
        for entry in self.layout.entries.values():
            arrivals[entry.leg] = Bit(wires.accept(entry.id)) & self._choice(entry.id, "send")
        self._judge(arrivals)
        enters = {}
        for t in self.transits:
            comes = arrivals.get(t.legs[0], FALSE) & self.lie(t.settings)
            if self._berth(t):
                first = t is next(
                    other for other in self.in_section[t.section] if self._berth(other)
                )
                choose = choices[t.section]
                comes |= (
                    ~Bit(BEGUN) & choose["front"] & (choose["turn"] if first else ~choose["turn"])
                )
            enters[t] = term(wires.name("move", t.name, "enter"), comes | turned.get(t, FALSE))
        for t in self.transits:
            guards = {"enters": enters[t], "moves_on": moves[t], "tail_leaves": leaves[t]}
            guards |= {"turns": turns.get(t, FALSE), "strands": self.strands(t)}
            self.program.machine("train", t.name, TRAIN, **guards)

    def _judge(self, arrivals: dict[Leg, Expr]) -> None:
        by_section: dict[str, list[Expr]] = defaultdict(list)

        def note(rule: str, section: str, text: str, happens: Expr) -> None:
            name = wires.name("accident", section, str(len(self._accidents)))
            if happens is not FALSE:
                there = self.occupied(section)
                self._accidents.append(
                    (rule, section, text, there, self.program.term(name, happens))
                )

        for leg, arrives in arrivals.items():
            section, transits = leg.edge.section, self._from[leg]
            by_section[section].append(arrives)
            points = dict.fromkeys(s.point for t in transits for s in t.settings)
            between = any_of(
                state("blades", p, "between") for p in points if not self.layout.points[p].key
            )
            astray = arrives & ~any_of(self.lie(t.settings) for t in transits)
            note(
                "derailment",
                section,
                f"a train runs on to an open point in {section}",
                astray & between,
            )
            note(
                "run-through",
                section,
                f"a train runs into a point set against it in {section}",
                astray & ~between,
            )
        for section, arrive in by_section.items():
            meet = any_of(one & other for one, other in combinations(arrive, 2))
            crash = meet | (any_of(arrive) & self.occupied(section))
            note(
                "collision",
                section,
                f"a train runs into section {section}, where there is another",
                crash,
            )

    def _detect(self) -> None:
        layout, term = self.layout, self.program.term
        for section in layout.sections.values():
            empty = ~self.occupied(section.id)
            if section.detection == "track-circuits":
                term(wires.energised(section.id), empty)
            elif section.detection == "axle-counters":
                for part, value in (("even", empty), ("negative", FALSE), ("moved", FALSE)):
                    term(f"{wires.tally(section.id)}.{part}", value)
        for head in layout.heads:
            term(wires.healthy(head), TRUE)
            term(wires.no_wheel(head), TRUE)
        for key in layout.keys:
            term(wires.key_in(key), TRUE)
        for name, point in layout.points.items():
            if not point.key:
                drives = {
                    f"to_{position}": Bit(wires.drive(name, position)) for position in POSITIONS
                }
                self.program.machine(
                    "blades", name, BLADES, arrives=self._choice(name, "arrive"), **drives
                )
            for position in POSITIONS:
                lies = (
                    state("blades", name, position)
                    if not point.key
                    else TRUE
                    if position == "normal"
                    else FALSE
                )
                term(wires.detected(name, position), lies)

    def forbid_accidents(self, watch: Watch) -> None:
        """These come after the logic, so that they see its answer in the same scan."""
        for rule, section, text, there, happens in self._accidents:
            watch.forbid(rule, section, text, TRUE, happens, premise=there)
        for name, point in self.layout.points.items():
            if not point.key:
                driven = any_of(Bit(wires.drive(name, position)) for position in POSITIONS)
                over = (t for s in point.sections for t in self.in_section[s])
                under = any_of(t.taken for t in over if any(s.point == name for s in t.settings))
                watch.forbid("derailment", name, f"point {name} moves under a train", under, driven)
        for transit in self.transits:
            if beside := self.fouled_by(transit):
                text = f"trains touch inside a fouling mark at section {transit.section}"
                watch.forbid(
                    "collision",
                    transit.section,
                    text,
                    transit.taken,
                    any_of(t.taken for t in beside),
                )

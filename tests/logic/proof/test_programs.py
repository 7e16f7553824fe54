"""Proving and refuting programs that hradlo did not print, and some that it did."""

import random
from collections import Counter

import pytest

from hradlo.bench import prove
from hradlo.bench.benchmarks.mutation import sound
from hradlo.bench.benchmarks.programs import as_program
from hradlo.bench.examples import NO_APPROACH_LOCKING
from hradlo.logic.engine.expr import TRUE, Bit
from hradlo.logic.engine.program import Due, Program, Tally, digit
from hradlo.logic.engine.scan import Scan
from hradlo.logic.proof.programs.certificate import Examiner
from hradlo.logic.proof.programs.counting import counted
from hradlo.logic.proof.programs.habits import at_rest
from hradlo.logic.proof.programs.model import any_inputs, with_trains
from hradlo.logic.proof.programs.net import Timing, net_of
from hradlo.logic.proof.programs.pairing import pair
from hradlo.logic.proof.programs.walk import Walker
from hradlo.logic.proof.route_witness import unworkable_routes

from helpers.programs import crossing, loop, refutation, verdicts
from helpers.railway import broken, logic, shortened

long = pytest.mark.long
STOPPING = "IF first = Clear AND second = Occupied THEN\n        state := Stopping"


def test_a_refutation_names_the_timer_and_the_lines_that_set_the_output():
    story = refutation(loop(NO_APPROACH_LOCKING), "approach")
    assert "loop.st, line 156: the timer " in story and "cancelDelay runs out, after 5 s" in story
    assert " to TRUE: " in story and "Main." not in story
    assert story.index("cancels route") < story.index("runs out, after 5 s") < story.index("UNSAFE")


@pytest.mark.parametrize(
    ("rule", "edit", "words"),
    [
        ("motor", ("NOT liesReverse AND NOT motor.Q", "NOT liesReverse"), "still driven reverse"),
        (
            "running",
            ("  timeUp :=", "  empty := 1 / BOOL_TO_INT(free) = 1;\n  timeUp :="),
            "line 160",
        ),
        pytest.param("motor", (" AND NOT liesNormal AND", " AND"), "after it lies", marks=long),
        pytest.param("flank", ("S2_AtStop AND L_Y", "L_Y"), "Lipa/S2", marks=long),
        pytest.param("command", ("IF setEdge.Q", "IF setButton"), "stays down", marks=long),
        pytest.param(
            "restart",
            ("    running : BOOL;", "  END_VAR VAR RETAIN running : BOOL; END_VAR VAR"),
            "restarts",
            marks=long,
        ),
        pytest.param(
            "locking",
            (STOPPING, STOPPING.replace("first = Clear AND ", "")),
            "has cleared",
            marks=long,
        ),
        pytest.param("collision", NO_APPROACH_LOCKING, "loop.st, line", marks=long),
    ],
)
def test_a_seeded_fault_is_refuted(rule, edit, words):
    assert words in refutation(loop(edit), rule)


@long
def test_a_delay_is_judged_by_its_length_alone():
    def verdict(length):
        results = verdicts(loop(("STOP_TIME : TIME := T#83s", f"STOP_TIME : TIME := T#{length}")))
        return next(result.verdict for result in results if result.name == "overlap time")

    limit_s = next(r.seconds for r in loop().watch.program.rungs if r.name.endswith(".stopped"))
    assert verdict(f"{round(limit_s * 1e3) - 200}ms") == "violated"
    assert verdict("2m") == "proved"


@long
def test_a_pre_warning_that_is_too_short_is_found_in_a_ladder():
    assert "crossing.xml, line" in refutation(crossing(("T#24s", "T#20s")), "barriers")


@long
@pytest.mark.parametrize("program", [loop, crossing, lambda: as_program(logic("loop"))])
def test_sound_programs_are_proved(program):
    proof = prove(program(), timeout_s=300)
    assert proof.ok and proof.counts["proved"] >= 15


@long
def test_scrambled_exports_of_faulty_logics_are_refuted():
    assert "runs out, after 18 s" in refutation(
        as_program(shortened(logic("loop"), "long")), "approach"
    )
    lax = broken(sound("branch"), "route", track_clear=TRUE)
    assert "counts" in refutation(as_program(lax), "way")


def test_a_search_that_is_stopped_proves_nothing():
    found = Counter(result.verdict for result in verdicts(crossing(), steps=0) if result.cases)
    assert found.keys() == {"unknown"}


def test_an_invariant_that_does_not_hold_is_not_accepted():
    model = any_inputs(crossing(), crossing().plc)
    net = net_of(model, Timing(), ())
    lit = net.olds[
        "variable:"
        + next(
            n for n in (x.name for x in crossing().plc.scanned.latches) if n.endswith(".Running")
        )
    ]
    for facts, bits in (([(lit,)], []), ([(-lit,)], []), ([], [*model.properties])):
        with pytest.raises(AssertionError):
            Examiner(net).confirm(facts, bits)


@pytest.mark.parametrize(
    ("program", "modelled"),
    [
        (crossing, any_inputs),
        pytest.param(loop, any_inputs, marks=long),
        pytest.param(lambda: loop(NO_APPROACH_LOCKING), with_trains, marks=long),
    ],
)
def test_the_provers_circuit_can_do_whatever_the_scan_does_with_real_timers(program, modelled):
    plc, dice, timing = program().plc, random.Random(1), Timing()
    model = modelled(program(), plc)
    pair(timing, Walker(model, net_of(model, timing, plc.one_hot)))
    walker, scan = Walker(model, net_of(model, timing, plc.one_hot)), Scan(model.program)
    dues = {rung.watch: rung.name for rung in model.rungs if isinstance(rung, Due)}
    names = [*model.properties, *model.logic.wires.outputs]
    moment, now_ns, calm, seen = walker.power_up(1), 0, 0, set()
    levels = {name: at_rest(name) for name in model.program.inputs}
    for _ in range(4000):
        if dice.random() < 0.15:
            levels |= {n: at_rest(n) for n in levels if "do_" in n or dice.random() < 0.2}
            name, calm = dice.choice([n for n in levels if "proved" not in n] * 3 + [*levels]), 0
            levels[name] = 1 - at_rest(name)
        scan.run(now_ns, levels)
        ends = [scan.value(dues.get(timer, timer.name)) for timer in walker.net.expiries]
        moment = walker.scanned(moment, [*(levels[name] for name in walker.net.inputs), *ends])
        real = tuple(map(scan.value, names))
        assert tuple(moment.seen[walker.seen[name]] for name in names) == real
        seen.add(real)
        calm = (calm + 1) * scan.settled
        now_ns += 10**7
        if calm > 4 and scan.deadline_ns and dice.random() < 0.5:
            now_ns, calm = max(now_ns, scan.deadline_ns), 0
    assert len(seen) > 5 and timing.races


def test_axles_are_counted_bit_by_bit_as_the_scan_counts_them():
    tally, dice = Tally("tally:a.count", {"a": 1, "b": -1, "c": 1}, Bit("zero")), random.Random(1)
    digits = {digit(word, at).name: (word, at) for word in "abc" for at in range(16)}
    whole = Scan(Program(["zero", *"abc"], [], [tally]))
    bits = Scan(Program(["zero", *digits], [], [*counted(tally)]))
    counts, seen = dict.fromkeys("abc", 0), set()
    for _ in range(600):
        word, zero = dice.choice("abc"), int(dice.random() < 0.1)
        counts[word] = (counts[word] + dice.choice([1, -1] * 9 + [2**15])) % 2**16
        whole.run(0, {**counts, "zero": zero})
        bits.run(0, {**{n: counts[w] >> at & 1 for n, (w, at) in digits.items()}, "zero": zero})
        real = tuple(map(whole.value, tally.writes))
        assert tuple(map(bits.value, tally.writes)) == real
        seen.add(real)
    assert len(seen) >= 4


@long
def test_routes_work_where_crossings_stay_closed_until_the_axle_counters_are_reset():
    assert list(unworkable_routes(as_program(logic("benesov-kamenice")))) == []

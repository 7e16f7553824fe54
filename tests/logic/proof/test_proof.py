import json
import random
import shutil

import pytest
from click.testing import CliRunner
from pysat.solvers import Solver

from hradlo.bench import example_names, export, prove, read_record
from hradlo.bench.benchmarks.layouts import two_posts
from hradlo.bench.benchmarks.proof import abc_verdict
from hradlo.bench.cli import cli
from hradlo.logic.engine.expr import FALSE, TRUE, Bit
from hradlo.logic.engine.program import Tally
from hradlo.logic.engine.scan import Scan, nanoseconds
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.proof import prove as prover
from hradlo.logic.proof.induction import Induction
from hradlo.logic.proof.model import Lemma, any_inputs, with_trains
from hradlo.logic.proof.partition import Sites
from hradlo.logic.proof.races import running
from hradlo.logic.proof.scan_rig import input_at_rest
from hradlo.logic.proof.search import Search
from hradlo.logic.proof.system import System
from hradlo.logic.safety.monitor import Monitor
from hradlo.logic.safety.rules import PRINCIPLES

from helpers.peers import need
from helpers.railway import broken, layout, logic, shortened
from helpers.seeded_faults import SEEDS


def results(under_test):
    return {result.name: result for result in prove(under_test).properties}


# `.ci/run` proves kolin-chocen, which is too long for here.
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=[pytest.mark.long] * n.startswith(("benesov", "bysice", "decin")))
        for n in example_names()
        if n != "kolin-chocen"
    ],
)
def test_every_example_is_proved_in_both_groups(name):
    found = results(logic(name))
    assert {result.verdict for result in found.values()} == {"proved"}
    assert [name for name, r in found.items() if r.applies and not r.premise_reached] == []
    assert all(found[rule].cases for rule in ("way", "conflict", "collision", "routes work"))


@pytest.mark.parametrize("rule", SEEDS)
def test_each_rule_is_refuted_by_its_seeded_fault_and_the_trace_replays(rule):
    example, seed, _ = SEEDS[rule]
    faulty = seed(logic(example))
    found = next(r for r in prover.safety_results(faulty, premises=False) if r.name == rule)
    assert found.verdict == "violated"
    scan, monitor, seen = Scan(faulty.program), Monitor(faulty.layout, faulty.watch), []
    for time_s, inputs, commands, _ in found.counterexample.scans:
        _, outputs, tallies = scan.run(nanoseconds(time_s), inputs, commands)
        seen += monitor.judge(nanoseconds(time_s), {**inputs, **tallies, **outputs}, commands)
    assert found.counterexample.broken in seen


@pytest.mark.parametrize(
    ("rule", "kind", "guards"),
    [
        ("collision", "entry", {"track_clear": TRUE}),
        ("derailment", "point", {"free_to_reverse": TRUE}),
        ("run-through", "route", {"points_lie": TRUE}),
    ],
)
def test_each_accident_is_found_when_a_guard_is_gone(rule, kind, guards):
    model = with_trains(broken(logic("loop"), kind, **guards))
    bits = [bit for bit, found in model.properties.items() if found.rule == rule]
    induction = Induction(model, Sites(model.logic.layout), [])
    search = Search(induction, {bit: Bit(bit) for bit in bits}, True, lambda: True)
    found = search.counterexample(12, 5000)
    assert any("a train enters" in text for _, text in found.story)


def test_a_logic_that_does_nothing_is_safe_but_does_not_pass():
    found = results(broken(logic("loop"), "route", started=FALSE))
    assert [name for name, result in found.items() if result.verdict != "proved"] == ["routes work"]
    assert "route Lipa/L-L1 cannot be set" in found["routes work"].detail


def test_a_false_lemma_is_dropped():
    model = any_inputs(logic("loop"))
    never_set = Lemma("Lipa", ~logic("loop").machine("approach", "L-L1").guards["has_cleared"])
    induction = Induction(model, Sites(model.logic.layout), [never_set])
    list(induction.run(lambda *_: None))
    assert induction.proved == []


def test_a_bounded_search_alone_is_never_called_a_proof(monkeypatch):
    monkeypatch.setattr(prover, "guesses", lambda *_: [])
    monkeypatch.setattr(prover, "_PDR_CALLS", 0)
    monkeypatch.setattr(prover, "_QUICK", (3, 100))
    monkeypatch.setattr(prover, "_DEEP", (3, 100))
    monkeypatch.setattr(prover, "_DEEPEST", (3, 100))
    assert results(logic("loop"))["conflict"].verdict == "unknown"


def test_an_invariant_of_the_layout_is_proved_or_refuted():
    invariants = """[invariants]
        true = 'implies(signal("L1").proceed, point("2").normal and not route("S-S2").clear)'
        deep = 'implies(route("L-L2").setting, not route("L-L1").clear)'
        false = 'not (signal("L").proceed and signal("L1").proceed)'
        [trains]"""
    found = results(layout("loop", ("[trains]", invariants)))
    assert [found[f"invariant {name}"].verdict for name in ("true", "false")] == [
        "proved",
        "violated",
    ]
    assert found["invariant deep"].verdict == "proved"


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        (lambda x: shortened(x, "delay"), "the logic restarts"),
        (lambda x: shortened(x, "emergency"), "emergency release"),
    ],
    ids=["restart", "emergency release"],
)
def test_trains_come_to_harm_if_a_delay_after_a_degraded_move_is_short(fault, told):
    model = with_trains(fault(logic("loop")))
    goals = {bit: Bit(bit) for bit in model.properties}
    search = Search(Induction(model, Sites(model.logic.layout), []), goals, True, lambda: True)
    assert any(told in text for _, text in search.counterexample(16, 20_000).story)


def test_a_rule_whose_situation_never_arises_is_marked():
    found = results(broken(logic("loop"), "route", started=FALSE))
    assert (found["locking"].verdict, found["locking"].premise_reached) == ("proved", False)
    assert (found["barriers"].shown, found["barriers"].as_json()["applies"]) == ("no case", False)


def test_a_time_out_leaves_the_open_rules_unknown_and_the_rest_proved():
    faulty = broken(logic("loop"), "route", track_clear=TRUE)
    found = {result.name: result.verdict for result in prove(faulty, timeout_s=0).properties}
    assert (found["way"], found["collision"], found["red"]) == ("unknown", "unknown", "proved")
    assert {result.verdict for result in prove(logic("loop"), timeout_s=0).properties} == {"proved"}


def test_an_induction_that_is_given_up_proves_nothing():
    class Impatient(prover.Patience):
        def working(self):
            return False

    found = prover.safety_results(logic("decin-benesov"), patience=Impatient())
    assert {result.verdict for result in found if result.cases} == {"unknown"}


def test_sharing_the_sites_among_the_cores_changes_no_verdict(monkeypatch):
    monkeypatch.setattr("hradlo.logic.proof.induction._WORTH_SHARING", 0)
    assert prove(two_posts("AB")).ok
    faulty = broken(build_interlocking(two_posts("AB")), "consent", no_departure=TRUE)
    found = next(r for r in prover.safety_results(faulty) if r.name == "consent")
    assert found.verdict == "violated"


@pytest.mark.parametrize(
    ("name", "scans"), [("loop", 600), ("as-crossing", 400), ("decin-benesov", 60)]
)
def test_the_sat_encoding_gives_every_bit_that_the_scan_gives(name, scans):
    model, dice = any_inputs(logic(name)), random.Random(4)
    system, scan = System(model, range(len(model.rungs))), Scan(model.program)
    solver = Solver(name="glucose4", bootstrap_with=[*system.circuit.clauses(), *system.one_hot])
    inputs = {wire: input_at_rest(wire) for wire in model.logic.wires.inputs}
    tallied = {bit for rung in model.rungs if isinstance(rung, Tally) for bit in rung.writes}
    timers = {running(timer): timer for timer in model.timers.values()}
    state, now_ns, reached = {n: n in model.initial for n in system.olds}, 0, set()
    for _ in range(scans):
        now_ns += nanoseconds(dice.choice([0, 0, 1, 3, 30, 200]))
        for wire in inputs:
            if dice.random() < (0.01 if inputs[wire] == input_at_rest(wire) else 0.5):
                inputs[wire] ^= 1
        counts = {word: int(dice.random() < 0.02) for word in model.logic.wires.words}
        likely = [c.bit for c in model.program.commands if c.verb in ("set", "reset", "confirm")]
        commands = [*dice.sample(likely, len(likely) // 8), dice.choice(model.program.commands).bit]
        reached |= {s for _, s in scan.run(now_ns, inputs | counts, commands).states}
        given = [(bit, state[n]) for n, bit in system.olds.items()]
        given += [(bit, scan.value(n)) for n, bit in system.inputs.items()]
        given += [(bit, scan.value(timer.name)) for timer, bit in system.expiries.items()]
        assert solver.solve(assumptions=[bit if on else -bit for bit, on in given])
        true = set(solver.get_model())
        state = {n: bit in true for n, bit in system.news.items()}
        for n, on in state.items():
            if not n.startswith("race:"):
                assert on == (scan.is_running(timers[n]) if n in timers else scan.value(n)), n
    assert tallied <= state.keys()
    assert {"proceed", "dropped", "entered"} <= reached


@pytest.mark.parametrize("safe", [pytest.param(True, marks=pytest.mark.long), False])
@pytest.mark.long
def test_abc_agrees(tmp_path, safe):
    need(shutil.which("berkeley-abc"), "berkeley-abc is not installed")
    under_test = logic("loop") if safe else broken(logic("loop"), "route", track_clear=TRUE)
    expected, ours = "proved" if safe else "violated", {}
    for result in prover.safety_results(under_test, premises=False):
        if ours.get(result.group) != "violated":
            ours[result.group] = result.verdict
        if [*ours.values()] == ["violated"] * 2:
            break
    theirs = [abc_verdict(model, 120) for model in export(under_test, "aiger", tmp_path)]
    assert [*ours.values()] == theirs == [expected] * 2


def test_prove_shows_what_an_omission_in_a_table_leads_to(tmp_path):
    runner = CliRunner()
    table = runner.invoke(cli, ["routes", "loop", "--csv"]).stdout
    (tmp_path / "t.csv").write_text(table.replace("Lipa/V1|Lipa/1K", "Lipa/V1", 1), "utf-8")
    words = ["prove", "loop", "--table", str(tmp_path / "t.csv"), "--out", str(tmp_path)]
    done = runner.invoke(cli, [*words, "--json"])
    verdicts = {p["name"]: p["verdict"] for p in json.loads(done.stdout)["properties"]}
    assert (done.exit_code, verdicts["way"], verdicts["collision"]) == (1, "violated", "violated")
    assert [*read_record(tmp_path / "counterexample-1.jsonl").events][-1].kind == "violation"
    assert "Unsafe." in (tmp_path / "safety-report.html").read_text("utf-8")


def test_prove_ends_with_its_counts_and_reports_each_principle(tmp_path):
    named = layout("loop", ("Passing loop", "<b>loop"), ("stations.Lipa", 'stations."<i>"'))
    (tmp_path / "l.toml").write_text(named.text, "utf-8")
    done = CliRunner().invoke(cli, ["prove", str(tmp_path / "l.toml"), "--out", str(tmp_path)])
    assert done.stdout.splitlines()[-1] == "Proved: 19. Violated: 0. Unknown: 0. Not applying: 8."
    assert "no case  barriers: does not apply" in done.stdout and "It leaves out" in done.stdout
    page = (tmp_path / "safety-report.html").read_text("utf-8")
    assert all(principle.text in page for principle in PRINCIPLES)
    assert "&lt;i&gt;/1" in page and "<i>" not in page and "<b>loop" not in page

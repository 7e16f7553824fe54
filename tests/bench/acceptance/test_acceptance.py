"""`hradlo test`: what it passes, what it catches, and what it writes."""

import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from vcd.reader import TokenKind, tokenize

from hradlo.bench import Hardware, InputError, UnreachableError, examine, parse_io_map
from hradlo.bench.acceptance.checks import TO_STOP, Checks
from hradlo.bench.acceptance.controllers import OwnLogic
from hradlo.bench.acceptance.protocol import protocol_html
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.acceptance.suite import Terms, all_cases, chosen, run_cases
from hradlo.bench.benchmarks.layouts import two_posts
from hradlo.bench.benchmarks.mutation import mutants_of, sound
from hradlo.bench.cli import cli
from hradlo.bench.library import open_layout
from hradlo.hw.drivers.modbus.memory import Memory
from hradlo.hw.iomap import initial_map
from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE
from hradlo.logic.interlocking import build_interlocking

from helpers.links import Peer
from helpers.maps import first_map
from helpers.railway import broken, layout, logic
from helpers.relay_box import RelayBox
from helpers.remote_io import Module
from helpers.seeded_faults import SEEDS

pytest_plugins = ["pytester"]
WHERE = {
    "warning": ["L-Lc1: promises"],
    "block": ["block *"],
    "consent": ["consent *:"],
    "grant": ["consent *:"],
}
"""Only to save time on the larger layouts."""
LACKING = ("calling-on", "stacked", "restart")


def on(controller, rules, *select, response_s=0.5):
    stand = Stand(rules, controller, response_s)
    return run_cases(Checks(stand), chosen(all_cases(rules), select), Terms())


def failures(result):
    return [(test.name, test.expected, test.seen) for test in result.tests if test.failed]


@pytest.mark.parametrize("name", ["AH", "AB", "telephone", "as-crossing"])
@pytest.mark.long
def test_our_logic_passes_when_brought_to_rest_by_ordinary_commands(name):
    rules = logic(name) if name == "as-crossing" else build_interlocking(two_posts(name))
    controller = OwnLogic(rules)
    controller.wires.remove(wires.RESET)
    result = on(controller, rules)
    lacking = [test for test in result.tests if "restart" in test.name]
    assert (failures(result), result.passed) == ([], len(result.tests) - len(lacking))


@pytest.mark.long
def test_a_controller_with_other_internals_and_timing_passes():
    result = on(RelayBox(), logic("loop"))
    lacking = [test for test in result.tests if any(word in test.name for word in LACKING)]
    assert {test.verdict for test in lacking} == {"skipped"}
    assert (failures(result), result.passed) == ([], len(result.tests) - len(lacking))


def test_a_controller_that_is_lost_leaves_the_results_so_far():
    class Unplugged(OwnLogic):
        def exchange(self, inputs, until_ns):
            if self.now_ns > 60e9:
                raise UnreachableError("device 1 was lost")
            return super().exchange(inputs, until_ns)

    result = on(Unplugged(logic("loop")), logic("loop"))
    assert result.passed and (result.ok, result.lost) == (False, "device 1 was lost")


def test_the_same_controller_is_unsafe_when_it_forgets_a_section():
    result = on(RelayBox(forgets="2K"), logic("loop"), "L-L2: section")
    verdicts = {test.name.partition(": ")[2]: test.verdict for test in result.tests if test.failed}
    assert verdicts == {f"section Lipa/2K {what} it": "unsafe" for what in ("blocks", "drops")}


def test_a_planted_delay_is_reported_to_within_a_cycle_and_fails_beyond_the_limit():
    result = on(RelayBox(late_s=0.23), logic("loop"), "L-L1: section*drops")
    [response] = [response for response in result.responses if response.name == TO_STOP]
    assert result.ok and all(0.23 <= time_s <= 0.23 + 0.05 + 1e-6 for time_s in response.times_s)
    late = on(RelayBox(late_s=0.6), logic("loop"), "L-L1: section*drops")
    assert [test.verdict for test in late.tests] == ["unsafe"] * 3
    assert all(0.1 <= test.late_s <= 0.151 and " ms late)" in test.seen for test in late.tests)


def test_a_signal_that_never_drops_is_not_called_late():
    result = on(RelayBox(forgets="2K"), logic("loop"), "L-L2: section*2K drops")
    assert [(test.verdict, test.late_s) for test in result.tests] == [("unsafe", None)]


@pytest.mark.parametrize(
    ("name", "kind", "guards", "select", "verdict"),
    [
        ("loop", "route", {"no_conflict": TRUE}, "is refused", "unsafe"),
        ("loop", "route", {"approached": FALSE}, "approach locking", "unsafe"),
        ("loop", "lock", {"handed_on": TRUE}, "lost shunt", "unsafe"),
        ("loop", "point", {"free_to_reverse": TRUE}, "point Lipa/1: throws", "unsafe"),
        ("loop", "route", {"track_clear": TRUE}, "random disturbances", "unsafe"),
        ("loop", "route", {"road_warned": FALSE}, "sets", "too restrictive"),
        ("loop", "lock", {"vacated": FALSE}, "releases in sequence", "too restrictive"),
        ("as-crossing", "crossing", {"demand": FALSE}, "starts the warning", "unsafe"),
        ("as-crossing", "route", {"road_warned": TRUE}, "clears late", "unsafe"),
        ("AH", "consent", {"line_free": TRUE}, "consent*blocks it", "unsafe"),
        ("AB", "block", {"entered": FALSE}, "vanished", "unsafe"),
    ],
)
def test_a_seeded_fault_is_told_as_unsafe_or_too_restrictive(name, kind, guards, select, verdict):
    rules = build_interlocking(two_posts(name)) if name in ("AH", "AB") else logic(name)
    if kind == "lock":  # only the sections' locks have these guards
        faulty = rules
        for machine in rules.program.machines:
            if machine.table.name == "section lock":
                faulty = broken(faulty, kind, machine.element, **guards)
    else:
        faulty = broken(rules, kind, **guards)
    assert {t.verdict for t in examine(faulty, select=[select]).tests if t.failed} == {verdict}


def test_the_map_is_blamed_at_once_when_no_output_ever_changes(tmp_path):
    memory = Memory({"discrete": range(99), "coil": range(199)})

    def answer(data):
        reply = memory.answer(data[7:])
        return data[:4] + (len(reply) + 1).to_bytes(2) + data[6:7] + reply

    with Peer(answer).on_socket() as address:
        text = initial_map(logic("loop"), "loop", "modbus-tcp", address, "controller")
        text = text.replace("= 300", "= 5000").replace("unit = 1", "reply_ms = 5000")
        (tmp_path / "map.toml").write_text(text, "utf-8")
        words = ["test", "loop", "--io", str(tmp_path / "map.toml"), "--json", "--speed", "20"]
        words += ["--response-ms", "100", "-k", "L-L1: sets", "--out", str(tmp_path / "out")]
        done = CliRunner().invoke(cli, words)
    result = json.loads(done.stdout)
    assert (done.exit_code, result["passed"], result["failed"]) == (1, 0, 1)
    assert [test["verdict"] for test in result["tests"]] == ["miswired", "skipped"]
    assert "should take about" in done.stderr and "the map's" in result["tests"][0]["seen"]


def test_a_link_too_slow_for_a_commands_pulse_is_named_and_not_the_map():
    module = Module()
    module.memory, module.delay_s = Memory({"discrete": range(99), "coil": range(199)}), 0.03
    with module.on_socket() as address, pytest.raises(InputError, match="pulse of 25 ms, but one"):
        io_map = parse_io_map(first_map("modbus-tcp", address, role="controller", reply_ms=3000))
        examine(layout("loop"), Hardware(io_map), select=["L-L1: sets"], response_s=0.05)


def test_the_command_writes_junit_a_protocol_and_vcd(tmp_path):
    runner, out = CliRunner(), tmp_path / "out"
    table = runner.invoke(cli, ["routes", "loop", "--csv"]).stdout
    (tmp_path / "t.csv").write_text(table.replace("Lipa/V1|Lipa/1K", "Lipa/V1", 1), "utf-8")
    words = ["test", "loop", "--table", str(tmp_path / "t.csv"), "-k", "L-L1: section"]
    words += [
        "--waive",
        "1K drops=agreed <b>",
        "--junit",
        str(tmp_path / "j.xml"),
        "--out",
        str(out),
    ]
    done = runner.invoke(cli, words)
    assert (
        done.exit_code == 1 and "UNSAFE: route Lipa/L-L1: section Lipa/1K blocks it" in done.stdout
    )
    suite = ElementTree.parse(tmp_path / "j.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["6", "1", "1"]
    assert "occupy section Lipa/1K" in suite.find("*/failure").text
    page = (out / "protocol.html").read_text("utf-8")
    assert "agreed &lt;b&gt;" in page and "signal:Lipa/L.yellow (out)" in page
    tokens = list(tokenize(io.BytesIO((out / "record.vcd").read_bytes())))
    [yellow] = [
        t.data.id_code
        for t in tokens
        if t.kind is TokenKind.VAR and t.data.reference == "out_signal_Lipa_L_yellow"
    ]
    assert (yellow, "1") in [tuple(t.data) for t in tokens if t.kind is TokenKind.CHANGE_SCALAR]
    for wrong in (["-k", "no such test"], ["--waive", "L-L1"]):
        assert runner.invoke(cli, ["test", "loop", *wrong]).exit_code == 2


def test_names_stay_text_in_the_protocol():
    result = replace(examine(layout("loop"), select=["L-L1: sets"]), layout="<script>")
    assert "<script>" not in protocol_html(result)


def test_a_users_own_tests_get_a_railway_at_rest(pytester):
    pytester.makepyfile(
        """
        import pytest
        pytestmark = pytest.mark.layout("loop")

        @pytest.mark.parametrize("again", [1, 2])
        def test_drop(railway, again):
            railway.command("set route L-L2")
            assert railway.wait(10, until=lambda: railway.aspect("L") == "40 and caution")
            assert railway.position("1") == "reverse"
            railway.occupy("2K")
            assert railway.wait(0.5, until=lambda: railway.aspect("L") == "stop")

        def test_wrong(railway):
            assert railway.aspect("L") == "clear"
        """
    )
    pytester.runpytest_subprocess("-p", "no:xdist").assert_outcomes(passed=2, failed=1)


@pytest.mark.parametrize("rule", SEEDS)
def test_each_rules_seeded_fault_is_called_unsafe(rule):
    example, seed, _ = SEEDS[rule]
    rules = logic(example)
    checks = Checks(Stand(rules, OwnLogic(seed(rules)), 0.5))
    some = chosen(all_cases(rules), WHERE.get(rule, ()))
    assert any(run_cases(checks, [case], Terms()).tests[0].verdict == "unsafe" for case in some)


def test_a_shortened_delay_is_judged_as_set_and_noted():
    result = examine(layout("loop", ("[trains]", "[delays]\ncancel_approached_s = 18\n[trains]")))
    assert result.ok and "cancel_approached_s is 18 s" in result.notes[0]
    assert "holds for the bench only" in protocol_html(result)


@pytest.mark.parametrize("name", ["loop", "AH"])
@pytest.mark.long
def test_the_own_logic_passes_the_exact_tests(name):
    assert failures(examine(sound(name), exact=True)) == []


def test_a_delay_taken_from_another_route_is_both_too_restrictive_and_unsafe():
    """Its emergency release waits on another route's timer: for ever, or not at all."""
    name = "route: guard release_delay_over: its neighbour's"
    [mutant] = [mutant for mutant in mutants_of("AH") if mutant.name == name]
    assert {test.verdict for test in examine(mutant.build()).tests} >= {"too restrictive", "unsafe"}


def test_an_output_that_chatters_is_unsafe():
    name = "block signal: proceed → stop [put_back]: without put_back"
    [mutant] = [mutant for mutant in mutants_of("AB") if mutant.name == name]
    [first, *_] = examine(mutant.build(), select=["consent A/S: turns"]).tests
    assert (first.verdict, first.seen.split()[-1]) == ("unsafe", "chatters")


def test_a_shunt_signal_may_stay_clear_while_only_its_destination_is_occupied():
    result = examine(open_layout("bysice"), select=["Se2-L4: occupation out of turn"])
    assert (failures(result), result.ok) == ([], True)

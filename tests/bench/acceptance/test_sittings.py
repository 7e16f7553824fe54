"""A long run: tests that share their waits, a limit of time, lost links, and taking it up again."""

import json
import re
import threading
from contextlib import closing

import pytest
from click.testing import CliRunner

from hradlo.bench import Hardware, InputError, UnreachableError, examine, parse_io_map
from hradlo.bench.acceptance.checks import Checks
from hradlo.bench.acceptance.controllers import InRealTime, OwnLogic
from hradlo.bench.acceptance.journal import Journal
from hradlo.bench.acceptance.protocol import protocol_html
from hradlo.bench.acceptance.schedule import schedule
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.acceptance.suite import Terms, all_cases, chosen, run_cases
from hradlo.bench.cli import cli
from hradlo.bench.stages.hardware_options import Stopped
from hradlo.hw.drivers.modbus.memory import Memory
from hradlo.logic.engine.expr import FALSE

from helpers.controllers import behind_libmodbus
from helpers.maps import first_map
from helpers.paths import ROOT
from helpers.railway import broken, layout, logic
from helpers.relay import Relay
from helpers.relay_box import RelayBox
from helpers.remote_io import Module

HOLDS = "-T?: approach locking holds"


def on(controller, *select, journal=None, **terms):
    rules = logic("loop")
    checks, cases = Checks(Stand(rules, controller, 0.5)), chosen(all_cases(rules), select)
    return run_cases(checks, cases, Terms(**terms), journal=journal)


def total_s(result):
    return sum(test.seconds for test in result.tests)


@pytest.mark.parametrize("controller", [lambda: OwnLogic(logic("loop")), RelayBox])
def test_departures_at_opposite_ends_share_their_waits(controller):
    threads, shared = threading.active_count(), on(controller(), HOLDS, share=True)
    assert shared.passed == 4 and all("shared its time" in test.reason for test in shared.tests)
    assert total_s(shared) < 0.55 * total_s(on(controller(), HOLDS))
    assert threading.active_count() <= threads + 2  # the last may be just ending


def test_a_fault_is_put_down_to_its_own_test_and_not_to_the_one_beside_it():
    faulty = broken(logic("loop"), "route", "Lipa/S1-T1", approached=FALSE)
    result = on(OwnLogic(faulty), HOLDS, share=True)
    assert [(test.name[6:16], test.verdict) for test in result.tests if test.failed] == [
        ("Lipa/S1-T1", "unsafe")
    ]


def test_what_is_unsafe_only_with_two_routes_at_once_is_reported():
    class Crosstalk(OwnLogic):
        """With both station tracks occupied, it lights a green."""

        def exchange(self, inputs, until_ns):
            answer = super().exchange(inputs, until_ns)
            both = not any(self._inputs.get(f"section:Lipa/{k}K.energised", 1) for k in "12")
            return answer._replace(outputs={**answer.outputs, "signal:Lipa/L.green": int(both)})

    result = on(Crosstalk(logic("loop")), HOLDS, share=True)
    assert [test.reason[:11] for test in result.tests if test.verdict == "unsafe"] == [
        "only beside"
    ] * 2


@pytest.mark.parametrize(
    "names",
    [
        ["L-L2: section Lipa/2K blocks", "S-S1: with a train in it"],
        ["S1-T1: route Lipa/L-L2 is refused", "L2-T2: sets"],
        ["S1-T1: approach locking holds", "L1-T2: approach locking holds"],
    ],
)
def test_no_test_runs_beside_one_that_would_give_its_refusal_a_second_reason_or_share_its_track(
    names,
):
    stand = Stand(logic("loop"), OwnLogic(logic("loop")), 0.5)
    assert len([*schedule(stand, chosen(all_cases(stand.logic), names), share=True).batches]) == 2


@pytest.mark.long
def test_a_quick_run_fits_its_time_has_every_entry_of_the_table_and_lists_the_rest():
    result = on(OwnLogic(logic("loop")), minutes=25, share=True)
    assert result.ok and 20 * 60 < total_s(result) < 25 * 60
    assert len(result.tests) == len(all_cases(logic("loop")))
    assert result.left_out == [test.name for test in result.tests if "left out" in test.reason]
    table = [
        n
        for n in result.left_out
        if n.endswith(("blocks it", "is refused")) or ("section" in n and n.endswith("drops it"))
    ]
    assert table == []
    assert any("motor stops" in test.name for test in result.tests if test.verdict == "passed")
    assert "Passed in part" in protocol_html(result)


@pytest.mark.parametrize("minutes", [None, 1])
def test_very_many_tests_are_rehearsed_in_lots_or_by_their_kinds(minutes, monkeypatch):
    monkeypatch.setattr("hradlo.bench.acceptance.schedule._ALL_AT_ONCE", 10)
    monkeypatch.setattr("hradlo.bench.acceptance.schedule._LOT", 9)
    result = on(OwnLogic(logic("loop")), "blocks it", minutes=minutes, share=True)
    assert (result.ok, result.passed + len(result.left_out)) == (True, 28)
    assert 45 < total_s(result) < 60 if minutes else not result.left_out


class Shaky(OwnLogic):
    """Its link fails at each of these seconds."""

    def __init__(self, *seconds, error=UnreachableError("device 1 was lost")):  # noqa: B008
        super().__init__(logic("loop"))
        self.seconds, self.error = list(seconds), error

    def exchange(self, inputs, until_ns):
        answer = super().exchange(inputs, until_ns)
        if self.seconds and self.now_ns > self.seconds[0] * 1e9 and not answer.outputs:
            self.seconds.pop(0)
            raise self.error
        return answer

    def reconnect(self):
        return True


def test_after_a_lost_link_the_test_is_repeated_and_the_protocol_says_so():
    result = on(Shaky(100), HOLDS, share=True)
    assert result.ok and sum("after a lost link" in test.reason for test in result.tests) == 2
    assert "The link was lost in" in protocol_html(result)
    hopeless = on(Shaky(300, 310, 320), HOLDS)
    assert (hopeless.passed, hopeless.lost) == (1, "device 1 was lost")


def test_an_interrupted_run_goes_on_where_it_was_even_if_its_last_line_is_torn(tmp_path):
    (journal := Journal(tmp_path)).begin(layout("loop"), {})
    first = on(Shaky(400, error=Stopped()), HOLDS, journal=journal)
    assert (first.passed, first.stopped) == (2, True)
    journal.path.write_bytes(journal.path.read_bytes()[:-9])
    second = on(own := OwnLogic(logic("loop")), HOLDS, journal=Journal(tmp_path))
    assert (second.passed, second.ok, round(own.now_ns / 187e9)) == (4, True, 3)
    assert len(Journal(tmp_path).outcomes) == 4


def test_only_the_failures_are_repeated_with_the_options_of_the_first_run(tmp_path):
    runner, table, out = CliRunner(), tmp_path / "t.csv", str(tmp_path / "out")
    sound = runner.invoke(cli, ["routes", "loop", "--csv"]).stdout
    table.write_text(sound.replace("Lipa/V1|Lipa/1K", "Lipa/V1", 1), "utf-8")
    words = ["-k", "L-L1: section", "--table", str(table), "--junit", str(tmp_path / "j.xml")]
    assert "--failed" in runner.invoke(cli, ["test", "loop", *words, "--out", out]).stderr
    assert runner.invoke(cli, ["test", "loop", "--resume", out]).exit_code == 1
    assert "signal:Lipa/L.yellow (out)" in (tmp_path / "out/protocol.html").read_text("utf-8")
    table.write_text(sound, "utf-8")
    done = runner.invoke(cli, ["test", "loop", "--resume", out, "--failed", "--json"])
    reasons = [test["reason"] for test in json.loads(done.stdout)["tests"]]
    assert (done.exit_code, len(reasons)) == (0, 6)
    assert list(filter(None, reasons)) == ["repeated, having been unsafe"] * 2
    assert (tmp_path / "out/record-3.jsonl").read_text("utf-8").count('"begins"') == 2
    assert 'failures="0"' in (tmp_path / "j.xml").read_text("utf-8")
    done = runner.invoke(cli, ["test", "loop", "--response-ms", "900", "--resume", out])
    assert done.exit_code == 2 and "response_s = 0.5" in done.stderr


def test_results_for_another_layout_are_not_mixed_in(tmp_path):
    examine(layout("loop"), select=["L-L1: sets"], results_in=tmp_path)
    other = layout("loop", ("speed_kmh = 80", "speed_kmh = 70"))
    with pytest.raises(InputError, match="another layout"):
        examine(other, select=["L-L1: sets"], results_in=tmp_path)


def test_the_sample_of_format_1_is_read():
    outcomes = Journal(ROOT / "tests/samples").outcomes.values()
    assert [(o.verdict, bool(o.steps)) for o in outcomes] == [("passed", False), ("unsafe", True)]


@pytest.mark.long
def test_in_real_time_a_cut_link_is_no_failure_and_a_wrong_address_is_named_first():
    """The time-out is longer than the response time, so the cut first looks like a failure."""
    with behind_libmodbus(logic("loop"), virtual=False, speed=10) as io_map:
        relay, address = Relay(drops=True), io_map.devices["1"]["address"]
        with relay.to(address) as near:
            text = io_map.text.replace(address, near).replace("= 5000", "= 1500")
            spare = re.search(r'S-S2.do_stack" = "1 (coil \d+)', text)[1]
            text = text.replace(f'"1 {spare}"', '"unused"')
            text = re.sub(r'(2.drive_reverse" = "1 )discrete \d+', rf"\1read-{spare}", text)
            hardware = Hardware(parse_io_map(text), speed=10)

            def cut_once(outcome, *_):
                if outcome and not relay.accepted > 1:
                    threading.Timer(0.8, relay.cut).start()
                    threading.Timer(3, relay.mend).start()

            select = ["L-L1: section Lipa/V1"]
            result = examine(
                layout("loop"), hardware, select=select, response_s=0.2, progress=cut_once
            )
    assert [(test.verdict, test.reason) for test in result.tests] == [
        ("passed", ""),
        ("passed", "repeated after a lost link"),
    ]
    assert "point:Lipa/2.drive_reverse. If tests" in result.notes[0]


def test_a_command_is_not_lost_while_one_exchange_is_held_up():
    module, seen = Module(), []
    module.memory = Memory({"discrete": range(99), "coil": range(199)})
    with module.on_socket() as address:
        io_map = parse_io_map(first_map("modbus-tcp", address, role="controller", reply_ms=3000))
        wire = "point:Lipa/1.do_reverse"
        controller, coil = InRealTime(logic("loop"), Hardware(io_map)), io_map.wires[wire].at.number
        with closing(controller):
            assert controller.reconnect()
            module.fault = lambda reply: seen.append(module.coil(coil)) or reply
            module.delay_s = 0.2
            for inputs in ({}, {}, {}, {wire: 1}, {wire: 0}):
                controller.exchange(inputs, 0)
            module.delay_s = 0
    assert 1 in seen


def test_a_command_that_ends_as_the_link_is_lost_does_not_stay_on():
    module, wire = Module(), "point:Lipa/1.do_reverse"
    module.memory = Memory({"discrete": range(99), "coil": range(199)})
    with module.on_socket() as address:
        io_map = parse_io_map(first_map("modbus-tcp", address, role="controller", reply_ms=500))
        with closing(InRealTime(logic("loop"), Hardware(io_map))) as controller:
            assert controller.reconnect()
            module.fault = lambda reply: b""
            with pytest.raises(UnreachableError):
                for level in (1, 0):
                    controller.exchange({wire: level}, 0)
            module.fault = None
            assert controller.reconnect()
            assert module.coil(io_map.wires[wire].at.number) == 0

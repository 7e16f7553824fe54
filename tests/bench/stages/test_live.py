"""The logic in real time, against the served layout and against devices that fail."""

import json
import signal
import subprocess
import time
from contextlib import ExitStack

import pytest

from hradlo.bench import Hardware, example_text, measure, parse_io_map, parse_layout, read_record
from hradlo.bench.benchmarks.layouts import two_posts
from hradlo.bench.stages.live_bench import LiveBench
from hradlo.bench.stages.pacer import Pacer
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.proof.scan_rig import input_at_rest

from helpers.links import FAULTS, HRADLO, Peer, eventually, free_address
from helpers.peers import need, running
from helpers.railway import logic
from helpers.remote_io import WIRES, Module, loop_map

GREEN, YELLOW, RED = (WIRES.outputs.index(f"signal:Lipa/L.{c}") for c in ("green", "yellow", "red"))


def against_field(tmp_path, layout, map_text, speed, command, *field_words):
    (tmp_path / "map.toml").write_text(map_text, "utf-8")
    both = [layout, "--io", tmp_path / "map.toml", "--speed", str(speed), "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with running(*HRADLO, "field", *both, *field_words, **pipes) as field:
        assert "Serving" in field.stderr.readline()
        words = [*HRADLO, command, *both, "--empty", "--out", tmp_path / "out"]
        done = subprocess.run(words, text=True, timeout=200, **pipes)
        field.terminate()
        assert (done.returncode, field.wait()) == (0, 0), done.stdout + done.stderr
        assert json.loads(field.stdout.read())["violations"] == []
    return json.loads(done.stdout)


@pytest.mark.long
def test_the_loops_trains_run_between_two_processes(tmp_path):
    # Long trains and patient points, so that a busy machine loses no edge.
    text = example_text("loop").replace("length_m = 60", "length_m = 500")
    (tmp_path / "l.toml").write_text(text + "[delays]\npoint_timeout_s = 600")
    trains = [f'{{ type = "Os", start = "{start}" }}' for start in "LS"]
    (tmp_path / "l.scenario.toml").write_text(f"format = 1\ntrains = [{', '.join(trains)}]")
    result = against_field(tmp_path, tmp_path / "l.toml", loop_map(free_address()), 40, "run")
    assert (result["trains"], result["alarms"], result["stopped"]) == (2, [], False)
    assert result["cycle"]["cycles"] > 50
    record = read_record(tmp_path / "out/record.jsonl")
    edges = [e for e in record.events if e.kind == "input" and e.t_ns > 0]
    assert record.source == "simulated"  # it was not real time
    assert len(edges) > 20 and all(e.window[0] < e.window[1] for e in edges)
    assert "Os 2" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.long
def test_measure_finds_the_simulators_intervals_through_the_wires(tmp_path):
    text = two_posts("AH").text.replace("speed_kmh = 80", "speed_kmh = 160")
    layout = parse_layout(text + "trains.Op = { length_m = 1500, brake_ms2 = 2 }")
    (tmp_path / "ah.toml").write_text(layout.text)
    io_map = loop_map(free_address(), name="ah.toml", under_test=build_interlocking(layout))
    result = against_field(tmp_path, tmp_path / "ah.toml", io_map, 150, "measure", "--trials")
    simulated = {(i.kind, i.place) for i in measure(layout).intervals}
    assert simulated and {(i["kind"], i["place"]) for i in result["intervals"]} == simulated


def clear_signal(bench, module):
    bench.wait(3)
    assert bench.command("set route L-L1") == []
    assert bench.wait(200, lambda: module.coil(YELLOW))


@pytest.mark.parametrize("fault", ["silence", "cut", "repeated", "noise", "late"])
def test_a_failed_device_drops_the_signal_which_stays_at_stop_when_it_is_back(fault):
    module = Module()
    with module.on_socket() as address:
        text = loop_map(address, 1000).replace("reply_ms = 5000", "reply_ms = 1500")
        with LiveBench(logic("loop"), Hardware(parse_io_map(text), speed=20, empty=True)) as bench:
            links, scan = bench.real.bridge.links, bench.cycle.scan
            clear_signal(bench, module)
            module.fault, module.delay_s = FAULTS.get(fault), 1.2 * (fault == "late")
            assert bench.wait(200, lambda: links["1"])
            assert not any(map(scan.value, WIRES.inputs))
            module.fault, module.delay_s = None, 0
            assert bench.wait(400, lambda: scan.state("section", "T1") == "clear")
            bench.wait(5)
            assert (module.coil(YELLOW), module.coil(RED)) == (0, 1)
    assert any("device 1 is down" in alarm.text for alarm in bench.cycle.alarms)


def test_a_dead_output_device_drops_its_signal_and_holds_up_no_other():
    inputs, outputs = Module(), Module()
    with inputs.on_socket() as first, ExitStack() as plugged:
        second = plugged.enter_context(outputs.on_socket())
        text = loop_map(first).replace('"1 coil', '"2 coil')
        text += f'[devices.2]\ndriver = "modbus-tcp"\naddress = "{second}"\nreply_ms = 5000\n'
        with LiveBench(logic("loop"), Hardware(parse_io_map(text), speed=20, empty=True)) as bench:
            scan = bench.cycle.scan
            clear_signal(bench, outputs)
            plugged.close()
            assert bench.wait(200, lambda: scan.state("route", "Lipa/L-L1") == "dropped")
            inputs.memory.publish({"discrete": [0, *[1] * len(WIRES.inputs)]})
            assert bench.wait(200, lambda: not scan.value(WIRES.inputs[0]))
            assert bench.real.bridge.links["1"] is None


def test_a_stalled_cycle_makes_the_outputs_safe_and_the_heartbeat_stop():
    module, heartbeat = Module(), len(WIRES.outputs)
    with module.on_socket() as address:
        hardware = Hardware(parse_io_map(loop_map(address, 1000)), speed=20, empty=True)
        with LiveBench(logic("loop"), hardware) as bench:
            clear_signal(bench, module)
            for level in (0, 1):
                assert bench.wait(200, lambda level=level: module.coil(heartbeat) == level)
            eventually(lambda: not module.coil(YELLOW) and not module.coil(heartbeat))
            bench.wait(40)
            assert (module.coil(YELLOW), bench.shown("Lipa/L")) == (0, "stop")


def test_an_internal_error_writes_the_safe_outputs_first():
    module = Module()
    with module.on_socket() as address:
        hardware = Hardware(parse_io_map(loop_map(address)), speed=20, empty=True)
        with pytest.raises(ZeroDivisionError), LiveBench(logic("loop"), hardware) as bench:
            clear_signal(bench, module)
            bench.wait(1, lambda: 1 / 0)
    assert (module.coil(YELLOW), module.coil(RED)) == (0, 1)


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL", "full disk"])
def test_however_a_run_ends_its_record_reads(tmp_path, ending):
    need(hasattr(signal, "SIGKILL"), "this system has no signals")
    import resource

    module, record = Module(), tmp_path / "out/record.jsonl"
    script = 'format = 1\nuntil = 9999\nsteps = [{ at = 2.1, do = "set route L-L1" }]'
    (tmp_path / "s.toml").write_text(script)
    with module.on_socket() as address:
        (tmp_path / "map.toml").write_text(loop_map(address), "utf-8")
        words = ["loop", "--io", "map.toml", "--empty", "--scenario", "s.toml", "--out", "out"]
        with running(*HRADLO, "run", *words, cwd=tmp_path, stderr=subprocess.PIPE) as run:
            eventually(
                lambda: (
                    module.coil(YELLOW)
                    and '"name":"signal:Lipa/L.yellow"' in record.read_text("utf-8")
                )
            )
            if ending == "full disk":
                need(hasattr(resource, "prlimit"), "file sizes cannot be limited here")
                resource.prlimit(run.pid, resource.RLIMIT_FSIZE, [record.stat().st_size + 30] * 2)
                module.memory.publish({"discrete": [0, *map(input_at_rest, WIRES.inputs[1:])]})
            else:
                run.send_signal(getattr(signal, ending))
            code, said = run.wait(60), run.stderr.read()
    assert code == {"SIGKILL": -9, "full disk": 2}.get(ending, 0) and "Traceback" not in said
    assert module.coil(YELLOW) == (ending == "SIGKILL")  # then only a watchdog helps
    assert read_record(record).source == "measured"
    assert any(e.name == "signal:Lipa/L.yellow" for e in read_record(record).events)


def test_a_silent_device_gives_exit_3_and_no_record(tmp_path):
    with Peer(lambda _: b"").on_socket() as address:
        (tmp_path / "map.toml").write_text(
            loop_map(address).replace("reply_ms = 5000", ""), "utf-8"
        )
        words = [*HRADLO, "run", "loop", "--io", "map.toml"]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 3 and "device 1 cannot be reached: no reply" in done.stderr
    assert not (tmp_path / "hradlo-out").exists()


def test_the_pacer_counts_an_overrun_and_does_not_make_up_for_it(monkeypatch):
    clock = [0]
    monkeypatch.setattr(time, "perf_counter_ns", lambda: clock[0])
    monkeypatch.setattr(time, "sleep", lambda s: clock.append(clock.pop() + round(s * 1e9)))
    pacer, began = Pacer(10), []
    for work_ms in (1, 25, 1, 1):
        began.append(pacer.wait() / 1e6)
        clock[0] += work_ms * 10**6
    times = pacer.times
    assert (began, times.overruns, times.work_max_ms, times.jitter_max_ms) == (
        [0, 10, 35, 40],
        1,
        25,
        15,
    )

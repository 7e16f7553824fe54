"""Whole maps on a wire: boards that reset, slow buses, and what `io check` says of them."""

import json
import random
import re
import sys
import threading
import time

import pytest

from hradlo.bench import InputError, parse_io_map
from hradlo.hw.bridge import Bridge
from hradlo.hw.device import Sample
from hradlo.hw.iomap.plan import Plan
from hradlo.hw.worker import _on_our_clock

from helpers.links import Peer, eventually, io
from helpers.maps import first_map
from helpers.railway import logic
from helpers.remote_io import Module
from helpers.scripted import CmriBus, DccEx, crc
from helpers.wire import Wire


def findings(tmp_path, text, *words):
    return json.loads(io(tmp_path, text, "check", "--json", *words).stdout)["findings"]


def nodes(address, count, timeout_ms=300, **keys):
    more = (
        f'[devices.{n + 1}]\ndriver = "cmri"\naddress = "{address}"\nnode = {n}\n'
        for n in range(2, count)
    )
    return first_map("cmri", address, timeout_ms=timeout_ms, **keys) + "".join(more)


def faults_in(bridge, seconds):
    end_s = time.monotonic() + seconds
    while time.monotonic() < end_s:
        bridge.read()
        time.sleep(0.01)
    faults = [(device, fault) for device, fault in bridge.link_changes if fault]
    bridge.link_changes.clear()
    return faults


def peer_for(driver):
    memory = Module().memory
    rtu = Peer(lambda data: crc(data[:1] + memory.answer(data[1:-2])))
    station = DccEx(range(50), range(50))
    station.sensors[0] = 1
    return {"modbus-rtu": rtu, "cmri": CmriBus(2), "dcc-ex": station}[driver]


@pytest.mark.long
@pytest.mark.parametrize("driver", ["modbus-rtu", "cmri", "dcc-ex"])
def test_a_board_that_resets_is_reached_and_is_not_reset_again_by_a_fault(driver):
    peer = peer_for(driver)
    with (
        peer.on_pty(wire=(wire := Wire(deaf_s=2))) as port,
        Bridge(parse_io_map(first_map(driver, port, timeout_ms=1000)), logic("loop")) as bridge,
    ):
        faults_in(bridge, 0.2)
        wire.cut()
        assert faults_in(bridge, 1.5)
        wire.mend()
        for _ in range(100):
            if faults_in(bridge, 0.1) == [] and not any(bridge.links.values()):
                break
        assert (set(bridge.links.values()), wire.resets) == ({None}, 1)


@pytest.mark.long
@pytest.mark.parametrize("driver", ["modbus-rtu", "cmri", "dcc-ex"])
def test_a_device_whose_every_reply_is_late_never_counts(driver):
    """Its replies overtake each other, so some come just after a later request."""
    peer, dice = peer_for(driver), random.Random(1)
    answer = peer.answer

    def later(data):
        threading.Timer(dice.uniform(0.3, 0.9), peer.send, [answer(data)]).start()
        return b""

    with peer.on_pty() as port:
        text = re.sub(r'"1 coil \d+"', '"unused"', first_map(driver, port, timeout_ms=300))
        text = re.sub("heartbeat = .*", "", text).replace('type = "M"', "init_ms = 0")
        with Bridge(parse_io_map(text), logic("loop")) as bridge:
            faults_in(bridge, 0.2)
            peer.answer = later
            faults_in(bridge, 0.5)
            for _ in range(600):
                assert not any(bridge.read().values())
                time.sleep(0.01)
        time.sleep(1)


@pytest.mark.long
@pytest.mark.parametrize("deaf_s", [0.8, 9])
def test_the_safe_outputs_are_tried_again_at_the_end_and_a_device_that_lacks_them_is_named(deaf_s):
    peer = peer_for("dcc-ex")
    with peer.on_pty() as port:
        io_map = parse_io_map(first_map("dcc-ex", port))
        green = io_map.wires["signal:Lipa/L.green"].at.number
        with Bridge(io_map, logic("loop")) as bridge:
            faults_in(bridge, 0.2)
            bridge.write({"signal:Lipa/L.green": 1})
            eventually(lambda: peer.outputs[green])
            peer.wire.cut()
            (timer := threading.Timer(deaf_s, peer.wire.mend)).start()
        timer.cancel()
    assert (peer.outputs[green], bridge.left_unsafe) == ((1, ["1"]) if deaf_s > 2 else (0, []))


@pytest.mark.long
@pytest.mark.parametrize("driver", ["modbus-rtu", "cmri", "dcc-ex"])
def test_a_patient_map_reaches_a_board_that_resets_too(driver, tmp_path):
    with peer_for(driver).on_pty(wire=Wire(deaf_s=2)) as port:
        text = first_map(driver, port).replace("\ndriver =", "\nreply_ms = 5000\ndriver =")
        assert findings(tmp_path, text) == []


def test_nodes_on_one_port_share_its_baud_rate_under_any_of_its_names(tmp_path):
    (tmp_path / "alias").symlink_to(tmp_path / "port")
    text = nodes(tmp_path / "port", 3, baud=19_200).replace('port"\nnode = 2', 'alias"\nnode = 2')
    plan = Plan(parse_io_map(text), logic("loop"))
    assert ([unit.settings.baud for unit in plan.units.values()], plan.faults) == ([19_200] * 3, [])
    [clash] = findings(tmp_path, text + "baud = 9600", "--offline")
    assert "9600, but 19200 for device 1" in clash["text"]
    text += f'[devices.4]\ndriver = "modbus-rtu"\naddress = "{tmp_path / "port"}"'
    assert "speaks cmri" in findings(tmp_path, text, "--offline")[0]["text"]


def test_check_knows_from_the_baud_rate_alone_that_a_bus_is_too_slow(tmp_path):
    """A node's turn is 42 characters of 11 bits: 48 ms at 9600 baud. Nine turns, and two cycles."""
    [slow] = findings(tmp_path, nodes("COM3", 8, baud=9600), "--offline")
    assert slow["rule"] == "too-slow"
    assert re.search("453 ms old.*timeout_ms = 750, or run the bus at 19200 baud", slow["text"])
    assert findings(tmp_path, nodes("COM3", 8, 750, baud=9600), "--offline") == []
    assert findings(tmp_path, nodes("COM3", 8, baud=19_200), "--offline") == []


def test_the_first_map_of_a_long_bus_has_a_time_out_that_it_can_meet(tmp_path):
    text = first_map("cmri", "COM3", "kolin-chocen", timeout_ms=None)
    assert parse_io_map(text).timeout_ms > 300
    assert findings(tmp_path, text, "--offline") == []


@pytest.mark.long
def test_four_late_nodes_at_9600_baud_keep_to_the_time_out_that_check_gives(tmp_path):
    bus = CmriBus(4)
    bus.delay_s = 0.05
    with bus.on_pty(wire=Wire(9600, deaf_s=2)) as port:
        [slow] = findings(tmp_path, nodes(port, 4, baud=9600))
        timeout_ms = int(re.search(r"Set timeout_ms = (\d+)", slow["text"])[1])
        assert 750 <= timeout_ms <= 1500
        with Bridge(parse_io_map(nodes(port, 4, timeout_ms, baud=9600)), logic("loop")) as bridge:
            for value in (1, 0, 1):
                bus.inputs = {node: [value] for node in range(4)}
                assert faults_in(bridge, 1) == []
            bus.started.discard(3)
            del bus.inputs[3]
            assert [device for device, _ in faults_in(bridge, 3)] == ["4"]


def test_inputs_count_only_while_the_devices_own_heartbeat_changes():
    module = Module()
    with module.on_socket() as address:
        text = first_map("modbus-tcp", address, timeout_ms=1000, reply_ms=1000)
        text = text.replace("[devices.1]", '[devices.1]\nheartbeat_in = "read-coil 90"')
        bridge = Bridge(parse_io_map(text), logic("loop"))
        bridge.open(wait=False)
        try:
            faults_in(bridge, 0.3)
            assert bridge.links["1"] and not any(bridge.read().values())
            for level in ("ff00", "0000") * 2:
                module.memory.answer(bytes.fromhex(f"05 005a {level}"))
                faults_in(bridge, 0.1)
            assert bridge.links["1"] is None
            assert faults_in(bridge, 1.2)
            faults_in(bridge, 0.1)
            assert "heartbeat_in stands still" in bridge.links["1"]
        finally:
            bridge.close()


def test_a_driver_may_stamp_its_samples_with_another_clock():
    """As one written for `time.monotonic_ns` does on Windows."""
    behind_ns = 10**12
    now_ns = time.perf_counter_ns()
    own = Sample({}, {("in", 0): (now_ns - behind_ns,) * 2}, now_ns - behind_ns)
    ours = _on_our_clock(own, lambda: time.perf_counter_ns() - behind_ns)
    assert [ours.taken_ns, *ours.edges["in", 0]] == pytest.approx([now_ns] * 3, abs=10**8)


@pytest.mark.parametrize(
    ("driver", "module"), [("s7", "snap7"), ("opc-ua", "asyncua"), ("mqtt", "paho")]
)
def test_a_missing_extra_is_named(driver, module, monkeypatch):
    for name in list(sys.modules):
        if name.split(".")[0] == module or name.startswith(
            f"hradlo.hw.drivers.{driver.replace('-', '_')}"
        ):
            monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"hradlo\[{driver}\]"):
        first_map(driver, "plc")

"""MQTT, against mosquitto."""

import json
import time
from contextlib import closing, contextmanager, suppress

import pytest

from hradlo.bench import Hardware, parse_io_map
from hradlo.bench.stages.live_bench import LiveBench
from hradlo.hw.device import LinkError, device_type
from hradlo.logic.proof.scan_rig import input_at_rest

from helpers.links import eventually, io, recovered
from helpers.maps import first_map
from helpers.railway import logic
from helpers.servers import MqttNode, mosquitto

pytest.importorskip("paho.mqtt")


@contextmanager
def nodes(address, names, **keys):
    kind = device_type("mqtt", "test")
    settings = kind.settings_type(address=address, reply_ms=3000, **keys)
    with closing(kind(settings, {area: range(len(own)) for area, own in names.items()})) as device:
        device.address_names, device.fresh_within_s = names, 0.5
        yield device


def heard(device):
    with suppress(LinkError):
        return device.exchange({}).values


@pytest.fixture
def broker():
    with mosquitto() as address, MqttNode(repeats=False).at(address) as node:
        yield address, node


def test_a_retained_message_is_no_input(broker):
    address, node = broker
    node.publish("track/sensor/1", "ACTIVE", retain=True)
    eventually(lambda: node.heard)
    with nodes(address, {"sensor": ["1", "2"]}) as device:
        device.open()
        with pytest.raises(LinkError, match="Retained"):
            device.exchange({})
        node.inputs, node.repeats = {"track/sensor/2": "ACTIVE"}, True
        assert recovered(device, {}) == {"sensor": [None, 1]}


def test_a_sign_of_life_keeps_inputs_fresh_but_brings_none_back(broker):
    address, node = broker
    node.inputs, node.repeats = {"node/alive": "online"}, True
    with nodes(address, {"sensor": ["1"]}, alive="node/alive") as device:

        def sensor_becomes(value):
            eventually(lambda: heard(device) == {"sensor": [value]})

        recovered(device, {})
        for ending in [("track/sensor/1", "UNKNOWN"), ("node/alive", "offline")]:
            node.publish("track/sensor/1", "ACTIVE")
            sensor_becomes(1)
            end_s = time.monotonic() + 0.6
            while time.monotonic() < end_s:
                assert device.exchange({}).values == {"sensor": [1]}
            node.publish(*ending)
            sensor_becomes(None)


def test_only_safe_outputs_are_retained_and_a_turnout_stays_when_its_drive_ends(broker):
    address, node = broker
    names = {"light": ["red", "green"], "throw": ["1"], "close": ["1"]}
    with nodes(address, names, channel="/trains/") as device:
        device.safe_outputs = {"light": [1, 0], "throw": [0], "close": [0]}
        recovered(device, device.safe_outputs)
        for throw in (1, 0):
            device.exchange({"light": [0, 1], "throw": [throw], "close": [0]})
        eventually(lambda: node.heard.get("/trains/track/turnout/1") == "THROWN")
    with MqttNode().at(address) as latecomer:
        eventually(lambda: len(latecomer.heard) == 3)
    assert node.heard["/trains/track/turnout/1"] == "THROWN"
    assert {topic[14:]: word for topic, word in latecomer.heard.items()} == {
        "light/red": "ON",
        "light/green": "OFF",
        "hradlo": "offline",
    }


def test_the_password_comes_from_the_environment(monkeypatch):
    with mosquitto("secret") as at, nodes(at, {}, user="club", password_env="WORD") as device:
        with pytest.raises(LinkError, match="WORD is not set"):
            device.open()
        monkeypatch.setenv("WORD", "wrong")
        with pytest.raises(LinkError, match="refused: Not authorized"):
            device.open()
        monkeypatch.setenv("WORD", "secret")
        assert recovered(device, {}) == {}


def test_a_topic_that_hradlo_would_hear_itself_on_is_a_fault(tmp_path):
    text = first_map("mqtt", "broker", **{"topics.sensor": "track/light/"})
    done = io(tmp_path, text, "check", "--offline")
    assert done.exit_code == 1 and "track/light/0 is both sent and read" in done.stdout


@pytest.mark.long
def test_a_silent_topic_is_restrictive_even_if_inverted_and_is_named(broker, tmp_path):
    (address, node), wires = broker, logic("loop").wires.inputs
    words = (["INACTIVE", "ACTIVE"][input_at_rest(wire)] for wire in wires)
    node.inputs = {f"track/sensor/{at}": word for at, word in enumerate(words)}
    node.inputs["track/sensor/0"], node.repeats = "INACTIVE", True
    text = first_map("mqtt", address, timeout_ms=1000, reply_ms=1000)
    text = text.replace('"1 sensor 0"', '{ at = "1 sensor 0", invert = true }')
    with LiveBench(logic("loop"), Hardware(parse_io_map(text), empty=True)) as bench:
        assert bench.wait(10, lambda: bench.cycle.scan.value(wires[0]))
        del node.inputs["track/sensor/0"]
        assert bench.wait(10, lambda: not bench.cycle.scan.value(wires[0]))
        assert bench.cycle.scan.value(wires[1])
    assert [wires[0] in alarm.text for alarm in bench.cycle.alarms if "device" in alarm.text] == [
        True
    ]
    [finding] = json.loads(io(tmp_path, text, "check", "--json").stdout)["findings"]
    assert (finding["rule"], finding["element"]) == ("silent", wires[0])

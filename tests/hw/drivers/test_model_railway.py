"""C/MRI and MTB, against scripted peers."""

import json
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hradlo.hw.device import LinkError
from hradlo.hw.drivers.cmri import CmriNode
from hradlo.hw.drivers.cmri.frames import Frame, frames
from hradlo.hw.drivers.mtb import MtbModule

from helpers.links import FAULTS, Peer, free_address, opened, recovered

USED = {"input": range(8), "output": range(8)}
OUT = {"output": [0, 1, 0, 0, 0, 0, 0, 0]}


class Smini(Peer):
    def __init__(self, size=3):
        super().__init__(self.reply)
        self.heard, self.inputs, self.size = b"", [3], size

    def reply(self, data):
        self.heard += data
        if not data.endswith(b"AP\x03"):
            return b""
        value = self.inputs.pop(0) if len(self.inputs) > 1 else self.inputs[0]
        body = {3: b"\x10\x03", 16: b"\x10\x10"}.get(value, bytes([value]))  # 02 goes unescaped
        return b"\xff\xff\x02AR" + body + bytes(self.size - 1) + b"\x03"


def cmri(port, **settings):
    return opened(CmriNode, USED, address=port, init_ms=0, reply_ms=200, **settings)


@pytest.mark.parametrize(
    ("settings", "inputs", "init", "outputs"),
    [
        ({"type": "M"}, 3, "4d 0000 00", 6),
        ({"type": "N", "cards": "IOOIO"}, 6, "4e 0000 1002 69 1002", 9),
        ({"type": "X", "cards": "OI"}, 4, "58 0000 01 06", 4),
        ({"type": "C", "input_bytes": 1, "output_bytes": 4}, 1, "43 0000 0000 0104" + "ff" * 6, 4),
    ],
)
def test_each_type_of_node_gets_its_init_and_its_outputs(settings, inputs, init, outputs):
    node = Smini(inputs)
    node.inputs = [2]
    with node.on_pty() as port, cmri(port, **settings) as device:
        assert device.exchange(OUT).values == {"input": [0, 1, 0, 0, 0, 0, 0, 0]}
    transmit = b"\xff\xff\x02AT\x10\x02" + bytes(outputs - 1) + b"\x03"
    assert node.heard.startswith(b"\xff\xff\x02AI" + bytes.fromhex(init) + b"\x03" + transmit)


def test_a_change_counts_only_when_two_polls_agree():
    node = Smini()
    with node.on_pty() as port, cmri(port) as device:
        for polls, value in [([0], 0), ([1, 0], 0), ([0, 1], 0), ([1], 1)]:
            node.inputs = polls
            assert device.exchange(OUT).values["input"][0] == value
        node.inputs = [0, 1] * 9
        with pytest.raises(LinkError, match="agree"):
            device.exchange(OUT)


@pytest.mark.parametrize("name", [*FAULTS, "late", "another node", "a byte lost"])
def test_a_bad_cmri_reply_is_never_taken_and_the_node_gets_its_init_again(name):
    node = Smini()
    faults = FAULTS | {
        "another node": lambda reply: reply.replace(b"A", b"B"),
        "a byte lost": lambda reply: reply.replace(b"\0", b"", 1),
    }
    with node.on_pty() as port, cmri(port) as device:
        assert recovered(device, OUT)["input"][0] == 1
        node.fault, node.delay_s = faults.get(name), 0.3 * (name == "late")
        with pytest.raises(LinkError):
            device.exchange(OUT)
        node.fault, node.delay_s, node.inputs, node.heard = None, 0, [0], b""
        assert recovered(device, OUT)["input"][0] == 0
    assert b"AIM" in node.heard


def test_a_cmri_bus_that_is_unplugged(tmp_path):
    settings = CmriNode.settings_type(address=str(tmp_path / "port"), init_ms=0)
    with closing(CmriNode(settings, USED)) as device:
        for _ in range(2):
            with Smini().on_pty(tmp_path / "port"):
                assert recovered(device, OUT)["input"][0] == 1
            with pytest.raises(LinkError, match="plugged in"):
                device.exchange(OUT)


@given(st.binary(max_size=60), st.integers(0, 127), st.binary(max_size=20))
def test_the_cmri_decoder_takes_any_bytes_and_returns_what_was_framed(noise, node, body):
    frame = Frame(node, "R", body)
    assert frames(bytes(frame) + noise)[0] == frame
    assert all(len(found.body) < len(noise) for found in frames(noise))


class Daemon(Peer):
    def __init__(self):
        super().__init__(self.reply)
        self.inputs, self.outputs, self.state, self.more = [True] * 16, {}, "active", {}

    def reply(self, data):
        request = json.loads(data)
        self.outputs |= request.get("outputs", {})
        state = {"inputs": {"full": self.inputs}, "outputs": self.outputs}
        module = {"address": 1, "state": self.state, "type": "UNI", "UNI": {"state": state}}
        reply = {**request, "type": "response", "status": "ok", "module": module, **self.more}
        event = {"command": "module_inputs_changed", "type": "event"}
        return "".join(json.dumps(line) + "\n" for line in ({}, event, reply)).encode()


PINS = {"input": range(16), "output": [0], "s-com": [1]}
SENT = {"output": [1], "s-com": [0, 6]}
TROUBLES = {
    "module failed": {"state": "inactive"},
    "module restarted": {"outputs": {"0": {"type": "plain", "value": 0}}},
    "bus disconnected": {"more": {"status": "error", "error": {"message": "no bus"}}},
    "an old answer": {"more": {"id": 0}},
    "too few inputs": {"inputs": [True]},
    "inputs that are no bits": {"inputs": ["no"] * 16},
    "late": {"delay_s": 0.3},
    **{name: {"fault": fault} for name, fault in FAULTS.items() if name != "beheaded"},
}


@pytest.mark.parametrize("name", TROUBLES)
def test_mtb_sets_plain_and_s_com_outputs_and_takes_no_bad_answer(name):
    daemon = Daemon()
    with daemon.on_socket() as at, opened(MtbModule, PINS, address=at, reply_ms=200) as module:
        assert recovered(module, SENT) == {"input": [1] * 16}
        assert daemon.outputs["1"] == {"type": "s-com", "value": 6}
        sound = dict(vars(daemon))
        vars(daemon).update(TROUBLES[name])
        with pytest.raises(LinkError):
            for _ in range(1 + (name == "repeated")):
                module.exchange(SENT)
        vars(daemon).update(sound, inputs=[False] * 16)
        assert recovered(module, SENT) == {"input": [0] * 16}


def test_a_restarted_daemon_gets_the_outputs_again():
    address = free_address()
    with closing(MtbModule(MtbModule.settings_type(address=address), PINS)) as module:
        for daemon in (Daemon(), Daemon()):
            with daemon.on_socket(address):
                recovered(module, SENT)
            assert daemon.outputs["0"] == {"type": "plain", "value": 1}
            with pytest.raises(LinkError):
                module.exchange(SENT)

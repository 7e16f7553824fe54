"""C/MRI, against scripted nodes on a wire."""

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hradlo.hw.device import LinkError
from hradlo.hw.drivers.cmri import CmriNode
from hradlo.hw.drivers.cmri.frames import Frame, frames

from helpers.links import FAULTS, opened, recovered
from helpers.scripted import CmriBus

USED = {"input": range(8), "output": range(8)}
OUT = {"output": [0, 1, 0, 0, 0, 0, 0, 0]}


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
    node = CmriBus(size=inputs)
    node.inputs[0] = [2]
    with node.on_pty() as port, cmri(port, **settings) as device:
        assert device.exchange(OUT).values == {"input": [0, 1, 0, 0, 0, 0, 0, 0]}
    transmit = b"\xff\xff\x02AT\x10\x02" + bytes(outputs - 1) + b"\x03"
    assert node.heard.startswith(b"\xff\xff\x02AI" + bytes.fromhex(init) + b"\x03")
    assert transmit in node.heard


def test_a_change_counts_only_when_two_polls_agree():
    node = CmriBus()
    with node.on_pty() as port, cmri(port) as device:
        for polls, value in [([0], 0), ([1, 0], 0), ([0, 1], 0), ([1], 1)]:
            node.inputs[0] = polls
            assert device.exchange(OUT).values["input"][0] == value
        node.inputs[0] = [0, 1] * 9
        with pytest.raises(LinkError, match="agree"):
            device.exchange(OUT)


@pytest.mark.parametrize("name", [*FAULTS, "late", "another node", "a byte lost"])
def test_a_bad_cmri_reply_is_never_taken_and_the_node_gets_its_init_again(name):
    node = CmriBus()
    faults = FAULTS | {
        "another node": lambda reply: reply.replace(b"A", b"B"),
        "a byte lost": lambda reply: reply.replace(b"\0", b"", 1),
    }
    with node.on_pty() as port, cmri(port) as device:
        assert recovered(device, OUT)["input"][0] == 1
        node.fault, node.delay_s = faults.get(name), 0.3 * (name == "late")
        node.wire.piece = 0 if name == "repeated" else 7
        with pytest.raises(LinkError):
            device.exchange(OUT)
        node.fault, node.delay_s, node.inputs[0], node.heard = None, 0, [0], b""
        assert recovered(device, OUT)["input"][0] == 0
    assert b"\x03\x03\xff\xff\x02AIM" in node.heard  # which ends any frame that was cut off


def test_a_cmri_bus_that_is_unplugged(tmp_path):
    settings = CmriNode.settings_type(address=str(tmp_path / "port"), init_ms=0)
    with closing(CmriNode(settings, USED)) as device:
        for _ in range(2):
            with CmriBus().on_pty(tmp_path / "port"):
                assert recovered(device, OUT)["input"][0] == 1
            with pytest.raises(LinkError, match="plugged in"):
                device.exchange(OUT)


@given(st.binary(max_size=60), st.integers(0, 127), st.binary(max_size=20))
def test_the_cmri_decoder_takes_any_bytes_and_returns_what_was_framed(noise, node, body):
    frame = Frame(node, "R", body)
    assert frames(bytes(frame) + noise)[0] == frame
    assert all(len(found.body) < len(noise) for found in frames(noise))

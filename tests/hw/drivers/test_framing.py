"""Frames are found whatever they hold and however they are cut up. Another hand builds them."""

import struct
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hradlo.hw.drivers.bench_node import BenchNode
from hradlo.hw.drivers.cmri import CmriNode
from hradlo.hw.drivers.modbus import RtuClient
from hradlo.hw.drivers.modbus.memory import Memory
from hradlo.hw.drivers.modbus.rtu_responder import Responder

from helpers.links import in_pieces
from helpers.scripted import crc

# One CRC in 65,536 fits by chance, so the examples are the same in every run.
EXAMPLES = settings(max_examples=150, deadline=None, derandomize=True)
cuts = st.lists(st.integers(1, 12), min_size=1, max_size=6)
strays = st.binary(max_size=3)
READ = crc(bytes.fromhex("01 03 0000 0001"))
LOOKALIKES = [READ, crc(bytes.fromhex("01 06 0000 dead")), crc(b"\1\x83\2"), crc(b"\1\3\2\7\7")]
registers = st.lists(st.binary(max_size=4) | st.sampled_from(LOOKALIKES), max_size=4).map(
    lambda parts: (data := b"".join(parts)) + bytes(2 - len(data) % 2)
)


def write(unit, first, data):
    return crc(struct.pack(">BBHHB", unit, 16, first, len(data) // 2, len(data)) + data)


@st.composite
def others(draw):
    """A request to another unit, or its reply, whose data may look like a frame of unit 1."""
    unit, data = draw(st.integers(2, 247)), draw(registers)
    fixed = [
        crc(bytes([unit, draw(st.integers(1, 6))]) + data[:2] * 2),
        crc(bytes([unit, 0x83, 2])),
    ]
    return draw(
        st.sampled_from([write(unit, 0, data), crc(bytes([unit, 3, len(data)]) + data), *fixed])
    )


requests = st.one_of(
    st.builds(write, st.sampled_from([0, 1]), st.integers(0, 9), registers),
    st.builds(
        lambda *fields: crc(struct.pack(">BBHH", 1, *fields)),
        st.integers(1, 6),
        st.integers(0, 65535),
        st.integers(0, 65535),
    ),
    st.sampled_from([crc(bytes.fromhex(text)) for text in ("01 02 0000 0018", "01 2b 0e 01 00")]),
)


@EXAMPLES
@given(
    st.lists(st.tuples(strays, st.lists(others(), max_size=2), requests), max_size=4),
    cuts,
    st.booleans(),
)
def test_the_rtu_server_takes_its_own_requests_and_no_others(rounds, sizes, echo):
    taken, memory = [], Memory({"holding": range(99), "discrete": range(24)})
    responder = Responder({1: lambda r: taken.append(r) or memory.answer(r)}, echo)

    def hear(data):
        return [r for piece in (*in_pieces(data, sizes), b"") for r in responder.hear(piece)]

    for stray, traffic, request in rounds:
        taken.clear()
        replies = hear(stray + b"".join(traffic) + request)
        assert taken == [request[1:-2]]
        assert replies == [crc(b"\1" + memory.answer(request[1:-2]))] * request[0]
        assert hear(b"".join(replies) * echo) == []


@pytest.mark.parametrize("first", [[], [READ]])
def test_the_rtu_server_does_not_talk_to_itself_through_an_echo_that_nobody_declared(first):
    responder = Responder({1: Memory({"holding": [0]}).answer}, echo=False)
    for request in (*first, LOOKALIKES[1]):
        replies, rounds = [request], 0
        while replies := responder.hear(replies[0]):
            assert (rounds := rounds + 1) <= (1 if first else 4)


def test_the_rtu_server_answers_the_same_write_again_and_again():
    responder = Responder({1: Memory({"holding": [0]}).answer}, echo=False)
    responder.hear(READ)
    assert [responder.hear(LOOKALIKES[1]) for _ in range(9)] == [[LOOKALIKES[1]]] * 9


class Line:
    """In place of a port. It gives what `answer` makes of each request, a piece at a time."""

    def __init__(self, answer, sizes):
        self.answer, self.sizes, self.pieces = answer, sizes, []

    def write(self, data):
        self.pieces += in_pieces(self.answer(data), self.sizes)

    def read(self, seconds):
        return self.pieces.pop(0) if self.pieces else b""

    def waiting(self):
        return b""

    close = waiting


def on(line, kind, used, **keys):
    class Device(kind):
        def _open_line(self):
            return line

    return closing(Device(kind.settings_type(address="line", **keys), used))


@EXAMPLES
@given(strays, st.lists(others(), max_size=2), registers, strays, cuts, st.booleans())
def test_the_rtu_client_finds_its_reply(stray, traffic, data, tail, sizes, echo):
    reply = stray + b"".join(traffic) + crc(bytes([1, 3, len(data)]) + data) + tail
    line, count = Line(lambda request: request * echo + reply, sizes), len(data) // 2
    with on(line, RtuClient, {"read-holding": range(count)}, echo=echo) as client:
        client._in_step = True  # which takes a pause in real time
        values = client.exchange({}).values
    assert values == {"read-holding": list(struct.unpack(f">{count}H", data))}


@EXAMPLES
@given(
    st.binary(max_size=8)
    | st.sampled_from([b"\xff", b"\xff\xff\x02AR\x10", b"\xff\xff\x02BR\1\3"]),
    st.lists(st.sampled_from(b"\0\1\2\3\x10\xffAR"), min_size=1, max_size=18).map(bytes),
    st.sampled_from([b"\3\x10", b"\2\3\x10"]),
    cuts,
    st.booleans(),
)
def test_a_cmri_reply_is_found(noise, inputs, escaped, sizes, echo):
    body = b"".join(b"\x10" * (byte in escaped) + bytes([byte]) for byte in inputs)
    reply = noise + b"\xff\xff\x02AR" + body + b"\3"
    line = Line(lambda sent: sent * echo + reply * sent.endswith(b"P\3"), sizes)
    keys = {"type": "C", "input_bytes": len(inputs), "output_bytes": 8, "init_ms": 0}
    lookalike = [byte >> bit & 1 for byte in b"\xff\xff\x02AR\7\3\3" for bit in range(8)]
    with on(line, CmriNode, {"input": range(8 * len(inputs)), "output": range(64)}, **keys) as node:
        bits = node.exchange({"output": lookalike}).values["input"]
    assert bits == [byte >> bit & 1 for byte in inputs for bit in range(8)]


def flagged(body):
    check = 0xFFFF
    for byte in body:
        check ^= byte << 8
        for _ in range(8):
            check = (check << 1 ^ 0x1021 * (check >> 15)) & 0xFFFF
    data = body + check.to_bytes(2)
    return b"~" + b"".join(bytes([0x7D, b ^ 32] if b in b"}~" else [b]) for b in data) + b"~"


awkward = st.lists(st.sampled_from(b"\0\1}~]^"), min_size=34, max_size=34).map(bytes)


@EXAMPLES
@given(st.binary(max_size=8) | awkward, awkward, cuts, st.booleans())
def test_a_bench_nodes_reply_is_found(noise, fields, sizes, echo):
    def answer(sent):
        number = sent[1:].replace(b"}^", b"~").replace(b"}]", b"}")[:2]
        old = flagged(bytes([number[0] ^ 1, number[1], 0]) + bytes(34))
        return sent * echo + old + noise + flagged(number + b"\0" + fields)

    with on(Line(answer, sizes), BenchNode, {"count": range(2)}) as node:
        assert node.exchange({}).values["count"] == list(struct.unpack_from("<2H", fields, 6))

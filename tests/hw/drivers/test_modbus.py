"""Modbus in both roles: against libmodbus and mbpoll, and against a peer that misbehaves."""

import random
import re
import shutil
import socket
import struct
import subprocess
import threading
from contextlib import closing, contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hradlo.hw.device import LinkError
from hradlo.hw.drivers.modbus import (
    GatewayClient,
    RtuClient,
    RtuServer,
    TcpClient,
    TcpServer,
    loopback,
)
from hradlo.hw.drivers.modbus.memory import Memory
from hradlo.hw.drivers.modbus.requests import Requests
from hradlo.hw.drivers.modbus.settings import TcpSettings
from hradlo.logic.wires import Wires

from helpers.links import FAULTS, Peer, eventually, free_address, opened, recovered
from helpers.peers import need
from helpers.relay import Relay
from helpers.scripted import crc
from helpers.servers import libmodbus
from helpers.wire import Wire

SMALL = {"discrete": range(20), "coil": range(10)}
OUTPUTS = {"coil": [1, 0] * 5}
INPUTS = {"discrete": [1, 1, 0, 1] * 5}


class Module(Peer):
    """`spoil` changes a reply before it is framed, so that the frame itself is sound."""

    def __init__(self, tcp, units=(1,)):
        super().__init__(self.frame)
        self.tcp, self.units, self.spoil, self.memory = tcp, units, None, Memory(SMALL)
        self.memory.publish(INPUTS)

    def frame(self, data):
        reply = self.memory.answer(data[7:] if self.tcp else data[1:-2])
        reply = self.spoil(reply) if self.spoil else reply
        if self.tcp:
            return data[:4] + (len(reply) + 1).to_bytes(2) + data[6:7] + reply
        return crc(data[:1] + reply) if data[0] in self.units else b""


@pytest.fixture(params=["tcp", "rtu"])
def transport(request):
    return request.param


@pytest.fixture
def pair(transport):
    module = Module(transport == "tcp")
    kind, link = (TcpClient, module.on_socket) if module.tcp else (RtuClient, module.on_pty)
    with link() as address, opened(kind, SMALL, address=address, reply_ms=200) as client:
        assert recovered(client, OUTPUTS) == INPUTS
        yield module, client


@contextmanager
def two_ends(transport, **wire):
    if transport == "tcp":
        yield [free_address()] * 2
    else:
        with Wire(**wire).ends() as ends:
            yield ends


def test_a_client_moves_every_area_of_libmodbus_in_as_few_requests_as_may_be(transport):
    dice = random.Random(1)
    bits, words = range(2001), range(126)
    used = dict.fromkeys(["coil", "discrete", "read-coil"], bits)
    used |= dict.fromkeys(["holding", "input", "read-holding"], words)
    sent = {"coil": [dice.randrange(2) for _ in bits], "holding": dice.sample(range(65536), 126)}
    kind = TcpClient if transport == "tcp" else RtuClient
    with (
        two_ends(transport) as (near, far),
        libmodbus(transport, far),
        closing(kind(kind.settings_type(address=near, reply_ms=1000), used)) as client,
    ):
        values = recovered(client, sent)
        before = client.requests
        client.exchange(sent)
    assert values["discrete"] == values["read-coil"] == sent["coil"]
    assert values["input"] == values["read-holding"] == sent["holding"]
    assert client.requests - before == 12


def test_mbpoll_reads_and_writes_a_server(transport):
    need(shutil.which("mbpoll"), "mbpoll is not installed")
    used = {"discrete": range(3), "input": [1], "coil": range(3), "holding": [2]}
    shown = {"discrete": [1, 0, 1], "input": [0, 513]}
    kind = TcpServer if transport == "tcp" else RtuServer
    with two_ends(transport) as (near, far), opened(kind, used, address=near) as server:

        def mbpoll(words, *values):
            how = ["-m", "rtu", "-P", "none", "-b", "115200", far]
            if transport == "tcp":
                how = ["-p", far.rpartition(":")[2], "127.0.0.1"]
            done = subprocess.run(
                ["mbpoll", "-0", "-1", *words.split(), *how, *values],
                capture_output=True,
                text=True,
            )
            return done.returncode or [int(v) for v in re.findall(r"\]:\s+(\d+)", done.stdout)]

        with pytest.raises(LinkError, match="no client"):
            server.exchange(shown)
        assert mbpoll("-t 1 -r 0 -c 3") == [1, 0, 1]
        assert mbpoll("-t 3 -r 1") == [513]
        assert mbpoll("-t 3 -r 900") == 1
        assert mbpoll("-t 0 -r 0", "0", "1", "1") == []
        with pytest.raises(LinkError, match="not written every"):
            server.exchange(shown)
        assert mbpoll("-t 4 -r 2", "77") == mbpoll("-t 0 -r 0", "1") == []
        first = server.exchange(shown)
        assert first.values == {"coil": [1, 1, 1], "holding": [0, 0, 77]}
        assert mbpoll("-t 4 -r 2") == [77]
        assert server.exchange(shown).taken_ns == first.taken_ns  # a read makes nothing fresher


def test_a_write_never_spans_an_address_that_is_not_mapped():
    module = Module(tcp=True)
    module.memory.answer(bytes.fromhex("05 0001 ff00"))
    with module.on_socket() as at, opened(TcpClient, {"coil": [0, 2]}, address=at) as client:
        client.exchange({"coil": [1, 0, 1]})
    assert module.memory.received()[0]["coil"][:3] == [1, 1, 1]


SPOILT = {
    "too few bits": lambda reply: b"\x02\x01\xff" if reply[0] == 2 else reply,
    "too many bits": lambda reply: b"\x02\x04\xff\xff\xff\xff" if reply[0] == 2 else reply,
    "another function": lambda reply: b"\x01" + reply[1:] if reply[0] == 2 else reply,
    "a wrong acknowledgement": lambda reply: reply[:4] + b"\x09" if reply[0] == 15 else reply,
    "an exception": lambda reply: bytes([reply[0] | 0x80, 2]),
}


@pytest.mark.parametrize("name", [*SPOILT, *FAULTS, "another unit or number", "late"])
def test_a_bad_reply_is_never_taken_and_the_link_recovers(pair, name):
    module, client = pair
    module.spoil, module.fault = SPOILT.get(name), FAULTS.get(name)
    if name == "another unit or number":
        module.fault = lambda reply: (
            b"\x09" + reply[1:] if module.tcp else crc(b"\x09" + reply[1:-2])
        )
    module.delay_s = 0.3 * (name == "late")
    if not module.tcp and name == "repeated":  # in pieces, a repeat is only stray bytes
        module.wire.piece = 0
    with pytest.raises(LinkError):
        client.exchange(OUTPUTS)
    module.spoil, module.fault, module.delay_s = None, None, 0
    module.memory.publish({"discrete": [0] * 20})
    assert recovered(client, OUTPUTS) == {"discrete": [0] * 20}


def test_any_flipped_bit_on_the_serial_line_is_caught():
    module = Module(tcp=False)
    used = {"discrete": range(20)}
    with module.on_pty() as port, opened(RtuClient, used, address=port, reply_ms=50) as client:
        recovered(client, {})
        for bit in range(0, 64, 3):
            module.fault = lambda r, bit=bit: (int.from_bytes(r) ^ 1 << bit).to_bytes(len(r))
            with pytest.raises(LinkError):
                client.exchange({})


def test_a_late_serial_reply_does_not_answer_the_next_request_for_the_same_inputs():
    module, used = Module(tcp=False), {"discrete": range(20)}
    with module.on_pty() as port, opened(RtuClient, used, address=port, reply_ms=200) as client:
        recovered(client, {})
        module.delay_s = 0.3
        with pytest.raises(LinkError):
            client.exchange({})
        module.delay_s = 0
        module.memory.publish({"discrete": [0] * 20})
        assert recovered(client, {}) == {"discrete": [0] * 20}


@pytest.mark.parametrize("declared", [True, False])
def test_an_adapters_echo_is_no_reply(declared):
    module = Module(tcp=False)
    with (
        module.on_pty(wire=Wire(echo=True)) as at,
        opened(RtuClient, SMALL, address=at, echo=declared) as client,
    ):
        if declared:
            assert recovered(client, OUTPUTS) == INPUTS
        else:
            with pytest.raises(LinkError, match="echo = true"):
                client.exchange(OUTPUTS)


def test_a_peer_that_is_unplugged_and_comes_back(transport, tmp_path):
    module, address = Module(transport == "tcp"), free_address()
    kind, link, at = TcpClient, module.on_socket, address
    if transport == "rtu":
        kind, link, at = RtuClient, module.on_pty, tmp_path / "port"
    with closing(kind(kind.settings_type(address=str(at)), SMALL)) as client:
        for _ in range(2):
            module.memory = Memory(SMALL)
            module.memory.publish(INPUTS)
            with link(at):
                assert recovered(client, OUTPUTS) == INPUTS
                assert module.memory.received()[0] == OUTPUTS
            with pytest.raises(LinkError):
                client.exchange(OUTPUTS)


def test_mbpoll_reads_24_inputs_at_9600_baud_though_its_crc_ends_in_00():
    need(shutil.which("mbpoll"), "mbpoll is not installed")
    assert crc(bytes.fromhex("01 02 0000 0018"))[-1] == 0
    other = crc(bytes.fromhex("07 02 01 55"))
    with (
        two_ends("rtu", baud=9600, piece=1, before=b"\0" + other) as (near, far),
        opened(RtuServer, {"discrete": range(24)}, address=near, baud=9600) as server,
    ):
        with pytest.raises(LinkError, match="no client"):
            server.exchange({"discrete": [1, 0, 0] * 8})
        words = ["mbpoll", "-0", "-1", "-m", "rtu", "-P", "none", "-t", "1", "-r", "0", "-c", "24"]
        done = subprocess.run([*words, "-b", "9600", far], capture_output=True, text=True)
    assert re.findall(r"\]:\s+(\d+)", done.stdout) == ["1", "0", "0"] * 8


def test_stray_bytes_and_another_units_reply_round_a_reply_do_no_harm():
    wire = Wire(9600, before=b"\0" + crc(bytes.fromhex("07 02 01 55")) + b"\xff", after=b"\0")
    with (
        Module(tcp=False).on_pty(wire=wire) as at,
        opened(RtuClient, SMALL, address=at, baud=9600, reply_ms=1000) as client,
    ):
        assert [client.exchange(OUTPUTS).values for _ in range(2)] == [INPUTS] * 2


@pytest.mark.parametrize("kind", [TcpClient, GatewayClient])
def test_a_server_may_hang_up_after_each_reply(kind):
    module = Module(tcp=kind is TcpClient)
    module.hangs_up = True
    with module.on_socket() as at, opened(kind, SMALL, address=at, reply_ms=2000) as client:
        assert [client.exchange(OUTPUTS).values for _ in range(20)] == [INPUTS] * 20


def test_a_server_that_restarts_between_two_exchanges_is_a_fault():
    address = free_address()
    with closing(TcpClient(TcpSettings(address=address), SMALL)) as client:
        with Module(tcp=True).on_socket(address):
            recovered(client, OUTPUTS)
        with Module(tcp=True).on_socket(address), pytest.raises(LinkError, match="its power"):
            client.exchange(OUTPUTS)


def test_units_behind_one_gateway_share_its_connection():
    module, relay = Module(tcp=False, units=(1, 2)), Relay()
    with (
        module.on_socket() as far,
        relay.to(far) as at,
        opened(GatewayClient, SMALL, address=at, unit=1, reply_ms=2000) as one,
        opened(GatewayClient, SMALL, address=at, unit=2, reply_ms=2000) as other,
    ):
        assert [unit.exchange(OUTPUTS).values for unit in (one, other, one)] == [INPUTS] * 3
    assert relay.accepted == 1


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (1, "illegal function"),
        (2, "counting from 0"),
        (3, "request_bytes"),
        (4, "device failure"),
        (6, "busy"),
        (10, "gateway path"),
        (11, "behind the gateway"),
        (99, "See its manual"),
    ],
)
def test_an_exception_is_told_in_words_with_its_addresses(code, words):
    module = Module(tcp=True)
    module.spoil = lambda reply: bytes([reply[0] | 0x80, code])
    with (
        module.on_socket() as at,
        opened(TcpClient, {"discrete": [3, 9]}, address=at, reply_ms=2000) as client,
        pytest.raises(LinkError, match=f"unit 1 refused discrete 3 to 9 .*{words}"),
    ):
        client.exchange({})


def test_a_small_device_is_asked_for_little_at_a_time():
    module = Module(tcp=True)
    with module.on_socket() as at, opened(TcpClient, SMALL, address=at, request_bytes=2) as client:
        assert (recovered(client, OUTPUTS), client.requests) == (INPUTS, 3)


@given(st.lists(st.sampled_from(["coil", "read-coil", None]), max_size=40), st.randoms())
def test_a_server_that_sets_whole_bytes_of_coils_loses_none_that_are_mapped(kinds, dice):
    """As OpenPLC v3 does."""
    used = {
        area: [at for at, kind in enumerate(kinds) if kind == area] for area in filter(None, kinds)
    }
    wanted = [
        int(kind == "read-coil" or (kind == "coil" and dice.random() < 0.7)) for kind in kinds
    ]
    coils = [*wanted, *[0] * 8]

    def ask(request, _):
        function, first, count = struct.unpack_from(">BHH", request)
        bits = [byte >> bit & 1 for byte in request[6:] for bit in range(8)]
        bits = [count >> 15] if function == 5 else bits
        coils[first : first + len(bits)] = bits
        assert coils[: len(kinds)] == wanted
        return request[:5]

    sent = [value * (kind == "coil") for kind, value in zip(kinds, wanted, strict=True)]
    Requests(TcpSettings(address="1"), used).send(
        ask, {"coil": sent[: max(used.get("coil", [0])) + 1]}
    )


@given(st.sampled_from([1, 2, 3, 4, 5, 6, 15, 16, 23, 200]), st.binary(max_size=12))
def test_a_server_answers_any_request_and_a_refusal_changes_nothing(function, rest):
    memory = Memory(SMALL)
    reply = memory.answer(bytes([function]) + rest)
    assert reply[0] & 0x7F == function & 0x7F
    assert reply[0] < 0x80 or memory.received() == ({"coil": [0] * 10}, 0)


def test_a_server_listens_on_loopback_and_drops_what_is_not_modbus():
    port = free_address().rpartition(":")[2]
    with opened(TcpServer, SMALL, address=port) as server:
        assert server.settings.endpoint[0] == "127.0.0.1"
        with socket.create_connection(server.settings.endpoint, 5) as stranger:
            stranger.sendall(b"GET / HTTP/1.1\r\n\r\n")
            assert stranger.recv(100) == b""


class Field:
    def __init__(self):
        self.changes, self.written = {}, {}

    def read(self):
        changes, self.changes = self.changes, {}
        return changes

    def write(self, outputs):
        self.written = outputs


WIRES = Wires(tuple(f"in{n}" for n in range(40)), ("count",), tuple(f"out{n}" for n in range(20)))


@settings(max_examples=20, deadline=None)
@given(st.sets(st.integers(0, 39)), st.integers(1, 65535), st.sets(st.integers(0, 19)))
def test_exactly_the_changes_cross_in_lockstep(inputs, count, outputs):
    field, threads = Field(), threading.active_count()
    with closing(loopback(field, WIRES)) as driver:
        field.changes = changes = {"count": count} | {f"in{n}": 1 for n in inputs}
        assert (driver.read(), driver.read()) == (changes, {})
        driver.write(changes := {f"out{n}": 1 for n in outputs})
        assert field.written == changes
    eventually(lambda: threading.active_count() <= threads)


def test_an_error_in_the_field_reaches_the_bench():
    field = Field()
    field.read = lambda: 1 / 0
    with closing(loopback(field, WIRES)) as driver, pytest.raises(ZeroDivisionError):
        driver.read()

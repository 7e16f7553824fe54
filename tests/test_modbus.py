"""The Modbus client and server: together, against stock pymodbus, and over a faulty link."""

import socket
import struct
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymodbus.client import ModbusTcpClient

from hradlo.hw.image import UnreachableError
from hradlo.hw.modbus import ModbusClient, ModbusServer, loopback
from hradlo.logic.wires import Wires

HOST = "127.0.0.1"
PATIENT_S = 60.0


def wires(inputs: int, words: int, outputs: int) -> Wires:
    def names(kind: str, count: int) -> tuple[str, ...]:
        return tuple(f"{kind}{index}" for index in range(count))

    return Wires(names("in", inputs), names("word", words), names("out", outputs))


WIRES = wires(20, 2, 20)


class Field:
    def __init__(self) -> None:
        self.pending: dict[str, int] = {}
        self.written: list[dict[str, int]] = []

    def read(self) -> Mapping[str, int]:
        changed, self.pending = self.pending, {}
        return changed

    def write(self, outputs: Mapping[str, int]) -> None:
        self.written.append(dict(outputs))

    def close(self) -> None:
        pass


Fault = Callable[[bytes], bytes | None]


class Relay:
    """Stands between client and server, and spoils the next reply. None resets the connection."""

    def __init__(self, server_port: int) -> None:
        self.fault: Fault | None = None
        self.server_port = server_port
        self._listener = socket.create_server((HOST, 0))
        self.port = self._listener.getsockname()[1]
        self._open = True
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        while self._open:
            with self._listener.accept()[0] as near, suppress(OSError):
                self._relay(near)

    def _relay(self, near: socket.socket) -> None:
        with socket.create_connection((HOST, self.server_port)) as far:
            while request := near.recv(4096):
                far.sendall(request)
                fault, self.fault = self.fault or bytes, None
                if not (answer := far.recv(4096)) or (reply := fault(answer)) is None:
                    near.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                    return
                near.sendall(reply)

    def close(self) -> None:
        self._open = False
        socket.create_connection((HOST, self.port)).close()
        self._thread.join()
        self._listener.close()


def reframed(frame: bytes, message: bytes) -> bytes:
    return frame[:4] + (len(message) + 1).to_bytes(2) + frame[6:7] + message


FAULTS: dict[str, Fault] = {
    "short": lambda f: reframed(f, f[7:8] + b"\x02\xff\xff"),
    "long": lambda f: reframed(f, f[7:] + b"\xff\xff"),
    "wrong byte count or address": lambda f: f[:8] + b"\x07" + f[9:],
    "wrong function": lambda f: f[:7] + b"\x03" + f[8:],
    "read and write swapped": lambda f: f[:7] + (20 - f[7]).to_bytes() + f[8:],
    "unknown function": lambda f: f[:7] + b"\x63" + f[8:],
    "refused": lambda f: reframed(f, bytes([f[7] | 0x80, 4])),
    "no transaction": lambda f: b"\0\0" + f[2:],
    "other transaction": lambda f: b"\x7f\x7f" + f[2:],
    "other device": lambda f: f[:6] + b"\x09" + f[7:],
    "cut off": lambda f: f[:-1],
    "silence": lambda f: b"",
    "reset": lambda f: None,
}


@pytest.fixture
def field() -> Field:
    return Field()


@pytest.fixture
def server(field: Field) -> Iterator[ModbusServer]:
    with closing(ModbusServer(field, WIRES)) as server:
        yield server


@pytest.fixture
def relay(server: ModbusServer) -> Iterator[Relay]:
    with closing(Relay(server.port)) as relay:
        yield relay


@pytest.fixture
def client(field: Field, relay: Relay) -> Iterator[ModbusClient]:
    """Behind the relay, having seen two bits up and a count of 7."""
    with closing(ModbusClient(WIRES, HOST, relay.port, timeout_s=1.0)) as client:
        field.pending = {"in0": 1, "in19": 1, "word0": 7}
        assert client.read() == {"in0": 1, "in19": 1, "word0": 7}
        yield client


def changes(names: tuple[str, ...], top: int) -> st.SearchStrategy[dict[str, int]]:
    return st.dictionaries(st.sampled_from(names), st.integers(0, top))


@settings(deadline=None, max_examples=40)
@given(
    st.lists(
        st.tuples(changes(WIRES.inputs, 1), changes(WIRES.words, 0xFFFF), changes(WIRES.outputs, 1))
    )
)
def test_exactly_the_changes_cross_in_lockstep(steps: list[tuple[dict[str, int], ...]]) -> None:
    field = Field()
    state: dict[str, int] = {}
    with closing(loopback(field, WIRES)) as driver:
        for bits, words, outputs in steps:
            field.pending, field.written = bits | words, []
            assert driver.read() == {
                w: v for w, v in (bits | words).items() if state.get(w, 0) != v
            }
            driver.write(outputs)
            news = {w: v for w, v in outputs.items() if state.get(w, 0) != v}
            assert field.written == ([news] if news else [])
            state |= bits | words | outputs


@pytest.mark.parametrize(
    ("size", "reads", "writes"),
    [
        ((0, 0, 0), 0, 0),
        ((400, 40, 250), 1, 1),
        ((2000, 0, 1968), 1, 1),
        ((2000, 1, 1969), 2, 2),
        ((3000, 200, 4000), 4, 3),
    ],
)
def test_requests_are_split_only_at_the_protocols_limits(
    field: Field, size: tuple[int, int, int], reads: int, writes: int
) -> None:
    large = wires(*size)
    inputs = dict.fromkeys(large.inputs, 1) | {word: n for n, word in enumerate(large.words, 1)}
    with closing(loopback(field, large)) as driver:
        start = driver.exchanges
        field.pending = inputs
        assert driver.read() == inputs
        assert driver.exchanges == start + reads
        driver.write(dict.fromkeys(large.outputs, 1))
        assert driver.exchanges == start + reads + writes
    assert [wire for part in field.written for wire in sorted(part, key=large.outputs.index)] == [
        *large.outputs
    ]


def test_inputs_that_are_up_at_the_start_come_with_the_first_read(field: Field) -> None:
    field.pending = {"in3": 1, "word1": -1}
    with closing(loopback(field, WIRES)) as driver:
        assert driver.read() == {"in3": 1, "word1": 0xFFFF}


def test_closing_the_loopback_leaves_no_thread(field: Field) -> None:
    before = set(threading.enumerate())
    driver = loopback(field, WIRES)
    driver.close()
    driver.close()
    assert set(threading.enumerate()) <= before


def test_an_error_in_the_field_reaches_the_bench(field: Field) -> None:
    with closing(loopback(field, WIRES)) as driver:
        field.pending = {"in0": 2}
        with pytest.raises(ValueError, match="in0 is a bit"):
            driver.read()
    field.pending = {"unwired": 1}
    with pytest.raises(KeyError, match="unwired"):
        loopback(field, WIRES)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_reply_drops_the_bits_and_keeps_the_counts(
    field: Field, relay: Relay, client: ModbusClient, fault: str
) -> None:
    field.pending = {"in5": 1, "word0": 8}
    relay.fault = FAULTS[fault]
    assert client.read() == {"in0": 0, "in19": 0}
    assert client.fault
    assert client.read() == {"in0": 1, "in5": 1, "in19": 1, "word0": 8}
    assert not client.fault


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_acknowledgement_drops_the_bits_without_a_retry(
    relay: Relay, client: ModbusClient, fault: str
) -> None:
    start = client.exchanges
    relay.fault = FAULTS[fault]
    client.write({"out1": 1})
    assert client.read() == {"in0": 0, "in19": 0}
    assert client.exchanges == start + 1
    assert client.read() == {"in0": 1, "in19": 1}


def test_a_restarted_device_gets_all_its_outputs_again(
    server: ModbusServer, relay: Relay, client: ModbusClient
) -> None:
    client.write({"out1": 1})
    server.close()
    assert client.read() == {"in0": 0, "in19": 0}
    client.write({"out17": 1})
    assert client.read() == client.read() == {}
    fresh = Field()
    fresh.pending = {"in0": 1, "word0": 7}
    with closing(ModbusServer(fresh, WIRES)) as restarted:
        relay.server_port = restarted.port
        assert client.read() == {"in0": 1}
        assert fresh.written == [{"out1": 1, "out17": 1}]


def test_outputs_left_by_an_earlier_client_are_cleared(field: Field, server: ModbusServer) -> None:
    with closing(ModbusClient(WIRES, HOST, server.port, timeout_s=PATIENT_S)) as earlier:
        earlier.write({"out2": 1})
    ModbusClient(WIRES, HOST, server.port, timeout_s=PATIENT_S).close()
    assert field.written == [{"out2": 1}, {"out2": 0}]


@pytest.mark.parametrize("listening", [False, True])
def test_a_dead_or_silent_device_is_unreachable_at_the_start(listening: bool) -> None:
    with socket.socket() as device:
        device.bind((HOST, 0))
        if listening:
            device.listen()
        port = device.getsockname()[1]
        with pytest.raises(UnreachableError, match=f"{HOST}:{port}"):
            ModbusClient(WIRES, HOST, port)


def test_a_device_with_too_few_registers_is_unreachable(server: ModbusServer) -> None:
    with pytest.raises(UnreachableError, match=r"exception code 2.* 5 input"):
        ModbusClient(wires(20, 3, 20), HOST, server.port, timeout_s=PATIENT_S)


def test_a_stock_client_finds_the_wires_at_their_addresses(
    field: Field, server: ModbusServer
) -> None:
    field.pending = {"in0": 1, "in15": 1, "in17": 1, "word1": 0x1234}
    with ModbusTcpClient(HOST, port=server.port, timeout=PATIENT_S) as stock:
        assert stock.read_input_registers(0, count=4).registers == [0x8001, 2, 0, 0x1234]
        stock.write_registers(0, [0x0100])
        stock.write_register(1, 0x8008)
        assert stock.read_holding_registers(0, count=2).registers == [0x0100, 0x8008]
    assert field.written == [{"out8": 1}, {"out19": 1}]


@pytest.mark.parametrize(
    ("asked", "answered"),
    [
        ("01 0000 0001", "81 01"),
        ("63", "e3 01"),
        ("04 0003 0002", "84 02"),
        ("04 0000 0000", "84 03"),
        ("04 0000 007e", "84 03"),
        ("04 00", "84 03"),
        ("06 0002 0001", "86 02"),
        ("10 0001 0002 04 ffff ffff", "90 02"),
        ("10 0000 0002 04 ffff", "90 03"),
    ],
)
def test_the_server_refuses_a_bad_request_and_goes_on(
    field: Field, server: ModbusServer, asked: str, answered: str
) -> None:
    def frames(*messages: str) -> bytes:
        return b"".join(reframed(b"\0\5\0\0\0\0\1", bytes.fromhex(m)) for m in messages)

    expected = frames(answered, "04 02 0000")
    with socket.create_connection((HOST, server.port), PATIENT_S) as peer:
        peer.sendall(frames(asked, "04 0000 0001"))
        with peer.makefile("rb") as replies:
            assert replies.read(len(expected)) == expected
    assert field.written == []


def test_the_server_drops_a_client_that_does_not_speak_modbus(server: ModbusServer) -> None:
    with socket.create_connection((HOST, server.port), PATIENT_S) as peer:
        peer.sendall(b"GET / HTTP/1.0\r\n\r\n")
        assert peer.recv(1) == b""

"""The bench node: its real sketch in simavr, and its driver against a peer that misbehaves."""

import random
import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hradlo.bench import Hardware, parse_io_map
from hradlo.bench.benchmarks.layouts import two_posts
from hradlo.bench.stages.live_bench import LiveBench
from hradlo.hw.device import LinkError
from hradlo.hw.drivers.bench_node import BenchNode
from hradlo.hw.drivers.bench_node.clock import NodeClock
from hradlo.hw.drivers.bench_node.driver import REPLY
from hradlo.hw.drivers.bench_node.frames import bodies, framed
from hradlo.logic.interlocking import build_interlocking

from helpers.links import FAULTS, Peer, eventually, opened, recovered
from helpers.uno import bench_node, uno

USED = {"input": range(10), "count": range(2), "output": range(8)}
OFF = {"output": [0] * 8}
A0 = 14


@pytest.fixture
def board():
    with uno(bench_node()) as board:
        board.say(*(f"pin {pin} 0" for pin in (2, 3, 4, 5, *range(A0, A0 + 6))))
        board.pins()
        yield board


@pytest.fixture
def node(board):
    with opened(BenchNode, USED, address=board.port, reply_ms=2000, watchdog_ms=2550) as node:
        node.exchange(OFF)
        yield node


def axles(number, first, second):
    """At 160 km/h, over sensors 8 cm apart that each see 16 cm, with axles 1.8 m apart."""
    steps = [(first, 1, 1800), (second, 1, 1800), (first, 0, 1800), (second, 0, 35_100)]
    return [
        line for pin, level, us in steps * number for line in (f"pin {pin} {level}", f"at {us}")
    ]


def test_it_counts_axles_both_ways_at_160_kmh_while_it_is_polled(board, node):
    board.say(*axles(24, 2, 3), *axles(4, 5, 4))
    healthy = []

    def counted():
        values = node.exchange(OFF).values
        healthy.append(values["input"][6] and values["input"][8])
        return values["count"] == [24, 65536 - 4]

    eventually(counted)
    assert all(healthy)


def test_a_wheel_that_rolls_back_is_no_axle_and_both_sensors_at_once_are_a_fault(board, node):
    board.say("pin 2 1", "at 2000")
    board.pins()
    assert node.exchange(OFF).values["input"][6:8] == [1, 0]
    board.say("pin 2 0", "at 2000", "pin 4 1", "pin 5 1", "at 2000")
    board.pins()
    values = node.exchange(OFF).values
    assert (values["count"], values["input"][6:]) == ([0, 0], [1, 1, 0, 0])


def test_a_short_drop_between_two_polls_is_reported_with_its_own_times(board, node):
    board.say(f"pin {A0} 1", "at 700", f"pin {A0} 0", "at 700")
    board.pins()
    dropped, back = node.exchange(OFF), node.exchange(OFF)
    assert (dropped.values["input"][0], back.values["input"][0]) == (0, 1)
    assert dropped.edges["input", 0][0] < back.edges["input", 0][1] < time.perf_counter_ns()


def test_its_watchdog_makes_the_outputs_safe_and_they_stay_so_until_the_host_knows(board):
    green = {"output": [0, 1]}
    settings = {"address": board.port, "reply_ms": 2000, "watchdog_ms": 1000, "safe_on": [0]}
    with opened(BenchNode, USED, **settings) as node:
        node.exchange(green)
        assert board.pins() == {7}
        eventually(lambda: board.pins() == {6})
        with pytest.raises(LinkError, match="watchdog"):
            node.exchange(green)
        assert board.pins() == {6}


@pytest.mark.long
def test_it_works_a_block_signal_from_a_pin_and_leaves_it_red(board):
    logic = build_interlocking(two_posts("AB"))
    end = next(iter(logic.layout.line_ends.values()))
    block = end.blocks[1]
    signal = block.entry.id
    lines = [f'"{wire}" = "unused"' for wire in logic.wires.outputs if f":{signal}." not in wire]
    lines += [
        f'"signal:{signal}.{lamp}" = "1 output {at}"'
        for at, lamp in enumerate(["red", "yellow", "green"])
    ]
    sections = [*block.sections, *(s for s in logic.layout.sections if s not in block.sections)]
    lines += [f'"section:{s}.energised" = "1 input {n}"' for n, s in enumerate(sections)]
    io_map = parse_io_map(
        f"""format = 1
        layout = "two posts"
        timeout_ms = 2000
        lacks = ["lamp proving", "block link", "neighbours"]
        devices.1 = {{ driver = "bench-node", address = "{board.port}", reply_ms = 2000, watchdog_ms = 2500 }}
        [wires]
        """  # noqa: E501
        + "\n".join(lines)
    )
    with LiveBench(logic, Hardware(io_map, empty=True, speed=10)) as bench:
        assert bench.wait(200, lambda: 8 in board.pins())
        board.say(f"pin {A0} 1")
        assert bench.wait(200, lambda: board.pins() == {6})
    time.sleep(3)  # until the watchdog has taken over
    assert board.pins() == {6}
    edge = [e for e in bench.record.events if e.name == f"section:{sections[0]}.energised"][-1]
    assert edge.value == 0 and edge.window[0] <= edge.window[1] <= edge.t_ns + 2e8
    assert bench.cycle.violations == []


class Node(Peer):
    def __init__(self):
        super().__init__(self.reply)
        self.bits, self.news, self.behind = 1, 0, 0

    def reply(self, data):
        number = (int.from_bytes(bodies(data)[0][:2], "little") - self.behind) % 65536
        news, self.news = self.news, 0
        return framed(REPLY.pack(number, news, 0, self.bits, *[0] * 8))


@pytest.mark.parametrize("name", [*FAULTS, "flipped", "late", "old", "restarted"])
def test_a_bad_reply_is_never_taken_and_the_link_recovers(name):
    peer = Node()
    with peer.on_pty() as port, opened(BenchNode, USED, address=port, reply_ms=200) as node:
        assert recovered(node, OFF)["input"][0] == 1
        faults = {**FAULTS, "flipped": lambda reply: reply[:9] + bytes([reply[9] ^ 2]) + reply[10:]}
        peer.fault, peer.delay_s = faults.get(name), 0.3 * (name == "late")
        peer.behind, peer.news = name == "old", name == "restarted"
        peer.wire.piece = 0 if name == "repeated" else 7
        with pytest.raises(LinkError):
            node.exchange(OFF)
        peer.fault, peer.delay_s, peer.behind, peer.bits = None, 0, 0, 0
        assert recovered(node, OFF)["input"][0] == 0


def test_it_is_found_again_after_unplugging(tmp_path):
    settings = BenchNode.settings_type(address=str(tmp_path / "port"))
    with closing(BenchNode(settings, USED)) as node:
        for _ in range(2):
            with Node().on_pty(tmp_path / "port"):
                assert recovered(node, OFF)["input"][0] == 1
            with pytest.raises(LinkError, match="plugged in"):
                node.exchange(OFF)


@given(st.binary(max_size=60), st.binary(min_size=1, max_size=20))
def test_the_decoder_finds_a_frame_after_any_bytes_and_invents_none(noise, body):
    assert bodies(noise + framed(body))[-1] == body
    assert all(found is None or framed(found) in noise for found in bodies(noise))


@pytest.mark.parametrize("ppm", [-4000, 0, 150])
def test_the_clocks_window_holds_the_true_time_through_drift_and_wrap(ppm):
    clock, dice = NodeClock(), random.Random(ppm)

    def node_us(true_ns):
        return round(true_ns / 1000 * (1 + ppm / 1e6) - 30e6) % (1 << 32)

    for true_ns in range(10**9, 60 * 10**9, 10**7):
        asked, answered = (true_ns + sign * dice.randint(10**5, 8 * 10**6) for sign in (-1, 1))
        clock.observe(asked, node_us(true_ns), answered)
        earliest, latest = clock.window(node_us(true_ns - 7 * 10**6))
        assert earliest <= true_ns - 7 * 10**6 <= latest
    assert latest - earliest < 1e6
    assert clock.drift_ppm == pytest.approx(ppm, abs=100)

"""DCC-EX, against a scripted command station on a wire."""

import time

import pytest

from hradlo.hw.device import LinkError
from hradlo.hw.drivers.dcc_ex import CommandStation

from helpers.links import io, opened, recovered
from helpers.maps import first_map
from helpers.scripted import DccEx

USED = {"sensor": [2], "output": [3]}
ON = {"output": [0, 0, 0, 1]}


def station_at(port, used=USED):
    return opened(CommandStation, used, address=port, reply_ms=1000)


@pytest.mark.parametrize(
    ("address", "bus"),
    [
        ("192.168.4.1", "192.168.4.1:2560"),
        ("dccex:23", "dccex:23"),
        ("com3", "COM3"),
        ("/a/b:1", "/a/b:1"),
    ],
)
def test_an_address_is_a_port_or_a_host(address, bus):
    assert CommandStation.bus_name(CommandStation.settings_type(address=address)) == bus


@pytest.mark.parametrize(
    ("sensors", "outputs", "cure"), [([1], [3], "<S 2 PIN"), ([2], [], "<Z 3 PIN")]
)
def test_what_the_station_lacks_is_named_with_its_command(sensors, outputs, cure):
    with (
        DccEx(sensors, outputs).on_pty() as port,
        station_at(port) as station,
        pytest.raises(LinkError, match=cure),
    ):
        station.exchange(ON)


def test_a_turnout_is_thrown_by_its_drive_and_stays_when_that_ends():
    peer = DccEx()
    peer.turnouts[0] = 0
    with peer.on_pty() as port, station_at(port, {"throw": [0], "close": [0]}) as station:
        for throw, close, lies in [(1, 0, 1), (0, 0, 1), (0, 1, 0), (0, 0, 0)]:
            station.exchange({"throw": [throw], "close": [close]})
            assert peer.turnouts[0] == lies
        peer.turnouts.clear()
        with pytest.raises(LinkError, match="no turnout 0"):
            station.exchange({"throw": [1], "close": [0]})


def test_one_damaged_letter_makes_no_track_clear():
    peer, damaged = DccEx([2], [3]), [b"<Q"]
    with peer.on_pty() as port, station_at(port) as station:
        recovered(station, ON)
        peer.fault = lambda r: r.replace(b"<q", damaged.pop()) if damaged and b"<q" in r else r
        assert (station.exchange(ON).values["sensor"][2], damaged) == (0, [])


def test_an_output_that_another_program_changes_is_set_again_and_a_restart_is_a_fault():
    peer = DccEx([2], [3])
    with peer.on_pty() as port, station_at(port) as station:
        recovered(station, ON)
        peer.outputs[3] = 0
        station.exchange(ON)
        assert peer.outputs[3] == 1
        peer.news = "<iDCC-EX V-5.6.0 / MEGA>"
        with pytest.raises(LinkError, match="restarted"):
            station.exchange(ON)


@pytest.mark.long
def test_a_station_that_is_heard_starting_is_waited_for_and_its_flags_are_noted(tmp_path):
    peer = DccEx(range(50), range(50))
    peer.flags, peer.starts_at_s = 0, time.monotonic() + 5
    with peer.on_pty() as port:
        done = io(tmp_path, first_map("dcc-ex", port), "check")
    assert (done.exit_code, peer.wire.resets) == (0, 1) and "flag 2" in done.stdout

"""Siemens S7, against python-snap7's server."""

import pytest

from hradlo.hw.device import LinkError, device_type

from helpers.links import io, opened
from helpers.maps import first_map
from helpers.servers import snap7

pytest.importorskip("snap7")


def plc(address, used, **keys):
    return opened(device_type("s7", "test"), used, address=address, reply_ms=3000, **keys)


def test_every_memory_is_reached_and_no_byte_between_is_written():
    used = {"db": [0, 3], "db-word": [4], "q": [1], "m-word": [2], "read-i": [1], "read-q": [7]}
    used |= {"read-db": [8], "read-db-word": list(range(10, 590, 2))}  # more than one PDU
    sent = {"db": [5, 0, 0, 6], "db-word": [0] * 4 + [0x1234], "q": [0, 9], "m-word": [0, 0, 258]}
    with snap7() as (address, memories), plc(address, used) as device:
        memories["db"][:] = b"\xee" * 588 + b"\1\2" + bytes(10)
        memories["i"][1], memories["q"][7] = 0x81, 4
        values = device.exchange(sent).values
    assert memories["db"][:7].hex() == "05eeee061234ee"
    assert (memories["q"][1], memories["m"][2:4]) == (9, b"\1\2")
    last = {area: values[area][-1] for area in values}
    assert last == {"read-i": 0x81, "read-q": 4, "read-db": 0xEE, "read-db-word": 258}


def test_a_stopped_cpu_gives_no_inputs():
    with snap7(mode=(mode := [8])) as (address, _), plc(address, {"read-db": [0]}) as device:
        assert (device.exchange({}).values, device.peer_notes()) == ({"read-db": [0]}, [])
        mode[0] = 4
        with pytest.raises(LinkError, match="not in RUN"):
            device.exchange({})


@pytest.mark.parametrize(("db", "at", "words"), [(7, 0, "0 to 0 of DB7"), (1, 600, "600 of DB1")])
def test_a_missing_block_is_named_with_the_cure(db, at, words):
    with (
        snap7() as (address, _),
        plc(address, {"read-db": [at]}, db=db) as device,
        pytest.raises(LinkError, match=f"{words}.*PUT/GET"),
    ):
        device.exchange({})


def test_the_first_map_works_and_a_cpu_that_hides_its_mode_is_noted(tmp_path):
    with snap7() as (address, memories):
        done = io(tmp_path, first_map("s7", address, "benesov-kamenice", reply_ms=3000), "check")
    assert done.exit_code == 0 and "heartbeat_in" in done.stdout and any(memories["db"])


def test_a_byte_that_is_in_two_areas_is_a_fault(tmp_path):
    text = first_map("s7", "plc") + '"route:Lipa/L-L1.do_set" = "1 read-db-word 2.0"'
    assert "share byte 3" in io(tmp_path, text, "check", "--offline").stdout
    text = first_map("s7", "plc").replace('heartbeat = "db', 'heartbeat = "db 5.7" #')
    assert io(tmp_path, text, "check", "--offline").exit_code == 1

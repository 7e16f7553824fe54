"""The logic as C and as Structured Text."""

import ctypes
import random
import re
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hradlo.bench import Bench, Hardware, examine, example_names, export, load_io_map
from hradlo.bench.dispatching.orders import through_runs
from hradlo.bench.scenarios.defaults import own_scenario
from hradlo.bench.scenarios.player import Script
from hradlo.bench.wiring.wire_checks import check_io_map
from hradlo.logic.engine.expr import TRUE
from hradlo.logic.engine.scan import Scan
from hradlo.logic.export.listing import Listing
from hradlo.logic.export.names import Names, comment
from hradlo.logic.interlocking import build_interlocking

from helpers.controllers import behind_libmodbus, cc, on_an_uno, uno_firmware
from helpers.railway import broken, layout, logic

SCANS = 100_000


def story(name):
    """What the logic was told in a simulated run: the time, and then inputs or a command."""
    bench = Bench(logic(name))
    if name == "kolin-chocen":
        for run in through_runs(bench.layout):
            bench.send(next(iter(bench.layout.trains)), run.start.id)
        bench.wait(1200)
    else:
        Script(bench.logic, own_scenario(name)).play(bench)
    commands = {str(command): command.bit for command in bench.logic.program.commands}
    events = [e for e in bench.record.events if e.kind == "input" or e.name in commands]
    return [(e.t_ns // 10**6, commands.get(e.name, e.name), e.value) for e in events]


def scans(name, listing, dice):
    """The story again and again, each time with more inputs and commands at random."""
    told, now_ms = story(name), 2**32 - 100_000  # the clock wraps
    for noise in [0, 0.002, 0.01, 0.05] * SCANS:
        yield None
        start_ms = now_ms - told[0][0]
        for at, (t_ms, wire, value) in enumerate(told):
            now_ms = max(now_ms, start_ms + t_ms)
            yield now_ms, wire, value if isinstance(value, int) else 1
            if at + 1 == len(told) or told[at + 1][0] > t_ms or wire in listing.commands:
                gap_ms = told[at + 1][0] - t_ms if at + 1 < len(told) else 200_000
                for step_ms in (0, 0, 0, 0, gap_ms // 3, gap_ms // 3, gap_ms // 4, 0, 0):
                    now_ms += step_ms
                    other = dice.choice(listing.inputs) if dice.random() < noise else None
                    yield now_ms, other, dice.randrange(2)


def differences(name, printed, tmp_path):
    export(printed, "c", tmp_path)
    cc(tmp_path, "-shared", "-fPIC", "-o", "logic.so")
    library, listing = ctypes.CDLL(str(tmp_path / "logic.so")), Listing(logic(name))
    wires, byte = listing.logic.wires, ctypes.c_uint8

    class Memory(ctypes.Structure):
        _fields_ = (
            ("inputs", byte * len(listing.inputs)),
            ("words", ctypes.c_uint16 * (len(wires.words) + 1)),
            ("outputs", byte * len(wires.outputs)),
            ("states", byte * len(listing.machines)),
            ("bits", byte * len(listing.bits)),
            ("rest", byte * 100_000),
        )

    c, scan, commands = Memory(), Scan(listing.logic.program), set(listing.commands)
    where = {
        n: at
        for names in (listing.inputs, wires.words, wires.outputs, listing.machines)
        for at, n in enumerate(names)
    }
    reached, held, done = set(), None, 0
    for step in scans(name, listing, random.Random(1)):
        if step is None:
            library.hradlo_start(ctypes.byref(c))
            scan.restart()
            outputs = bytearray(len(wires.outputs))
            states = bytearray(m.table.states.index(m.initial) for m in listing.machines)
            continue
        now_ms, wire, value = step
        given = [wire] if wire in commands and value and wire != held else []
        if held:
            c.inputs[where[held]] = 0
        held = wire if wire in commands and value else None
        if wire:
            (c.words if wire in wires.words else c.inputs)[where[wire]] = value
        changes = scan.run(
            now_ms * 10**6, {wire: value} if wire and wire not in commands else {}, given
        )
        library.hradlo_scan(ctypes.byref(c), ctypes.c_uint32(now_ms))
        for output, level in changes.outputs.items():
            outputs[where[output]] = level
        for machine, state in changes.states:
            states[where[machine]] = machine.table.states.index(state)
            reached.add((machine.kind, state))
        inner = done % 50 or bytes(c.bits) == bytes(map(scan.value, listing.bits))
        if bytes(c.outputs) != outputs or bytes(c.states) != states or not inner:
            return f"scan {done} differs"
        if (done := done + 1) == SCANS:
            assert reached >= {
                ("route", s) for s in ("setting", "clear", "entered", "idle", "dropped")
            }
            break
    return None


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=[pytest.mark.long] * (n not in ("loop", "terminus")))
        for n in example_names()
    ],
)
def test_the_compiled_c_equals_the_scan_bit_for_bit(name, tmp_path):
    assert differences(name, logic(name), tmp_path) is None


def test_that_comparison_finds_a_changed_guard(tmp_path):
    assert differences("loop", broken(logic("loop"), "route", track_clear=TRUE), tmp_path)


@pytest.mark.parametrize("name", ["loop", "as-crossing", "benesov-kamenice"])
@pytest.mark.long
def test_the_c_behind_libmodbus_passes_hradlo_test(name):
    what_a_line_adds = ["consent *:", "block *:", "Benešov/L1-Lo:", "Kamenice/S2-So:", "random"]
    select = what_a_line_adds if name == "benesov-kamenice" else ()
    with behind_libmodbus(logic(name), virtual=True) as io_map:
        result = examine(logic(name), Hardware(io_map), select=select, response_s=4)
    assert (result.failed, result.passed) == (0, len(result.tests))


@pytest.mark.long
@pytest.mark.parametrize("host", ["libmodbus", "uno"])
def test_in_real_time_it_passes_a_routes_tests_and_its_responses_are_timed(host):
    rules, speed = logic("loop"), 8
    running = on_an_uno(rules, speed) if host == "uno" else behind_libmodbus(rules, False, speed)
    with running as io_map:
        select = ["L-L2: sets", "L-L2: section Lipa/2K", "L-L2: route Lipa/S-S2", "L-L2: releases"]
        told = []
        result = examine(
            rules,
            Hardware(io_map, speed=speed),
            select=select,
            response_s=0.6,
            progress=lambda *news: told.append(news[2]),
        )
    # Both are the railway's clock, which the tests' own waits decide.
    assert told[0] == pytest.approx(sum(test.seconds for test in result.tests), rel=0.5)
    assert (result.failed, result.passed, len(result.responses)) == (0, 5, 3)


def test_the_loop_fits_an_uno():
    _, elf = uno_firmware(logic("loop"))
    sizes = subprocess.run(["avr-size", elf], capture_output=True, text=True, check=True).stdout
    text, data, zeroed = map(int, sizes.splitlines()[1].split()[:3])
    assert text + data <= 32_256 and data + zeroed <= 2048 - 400  # the rest is for the stack


AWKWARD = [
    ('name = "Passing loop"', 'name = "*/ x ??/ *) (* \\\\"'),
    ("[stations.Lipa]", '[stations."Lípa *) {x}"]'),
    ("signals.L1 ", 'signals."l_" '),
    ("signals.L2 ", 'signals."信号 ??" '),
    ("signals.S1 ", 'signals."信" '),
    ("speed_kmh = 80", 'speed_kmh = 80\ndetection = "axle-counters"'),
]


def one_of_each(program):
    machine = r"(?:  \(\*.*\n)(?:  g_.*\n)+(?:.*\n)+?  END_IF;\n"
    shapes, kept = set(), []
    for piece in re.findall(f"{machine}|.*\n", program):
        shape = re.sub(r"[a-z]\w+|\d+", "", piece).replace(" ", "")
        shape = (
            frozenset(re.findall(r"[A-Z_]+|:=|\W", shape))
            if "END_IF" in piece and len(piece) > 20
            else shape
        )
        if shape not in shapes or not re.search("[a-z]", piece):
            kept.append(piece)
        shapes.add(shape)
    return "".join(kept)


@pytest.mark.long
def test_awkward_names_give_sound_c_and_structured_text(tmp_path):
    import blark

    awkward = build_interlocking(layout("loop", *AWKWARD))
    export(awkward, "c", tmp_path / "c")
    cc(tmp_path / "c", "-c")
    export(awkward, "st", tmp_path / "st")
    source = (tmp_path / "st/hradlo_logic.st").read_text("ascii")
    # blark reads the languages of IEC 61131-3, but no configurations.
    program = source.partition("CONFIGURATION")[0]
    # It takes minutes over a whole program, so it gets the first line of each shape.
    assert blark.parse_source_code(one_of_each(program)).exception is None
    assert blark.parse_source_code(one_of_each(program).replace("END_IF;", "", 1)).exception
    for form in ("c", "st"):
        assert check_io_map(load_io_map(tmp_path / form / "io-map.toml"), offline=True) == []


def test_the_structured_texts_addresses_are_those_of_its_map(tmp_path):
    export(logic("loop"), "st", tmp_path)
    source, names = (tmp_path / "hradlo_logic.st").read_text(), Names()
    coils = {
        n: 8 * int(byte) + int(bit)
        for n, byte, bit in re.findall(r"(\w+) AT %QX(\d+)\.(\d)", source)
    }
    for wire, spec in load_io_map(tmp_path / "io-map.toml").wires.items():
        name = names.of("out" if spec.at.area == "read-coil" else "in", wire)
        assert coils.get(name, coils["restart"]) == spec.at.number


@given(st.lists(st.text(max_size=80), unique=True))
def test_any_names_become_distinct_identifiers_and_harmless_comments(texts):
    names = Names()
    found = [names.of("in", text) for text in texts]
    assert len({name.lower() for name in found}) == len(texts)
    assert all(re.fullmatch(r"in(_[A-Za-z0-9]+)+", name) and len(name) < 64 for name in found)
    assert not any(set(comment(text)) & set("*?\\(){}\n") for text in texts)

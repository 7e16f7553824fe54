"""What an I/O map does to the wires, and the faults that `io check` finds in one."""

import json
import re
import subprocess
import sys

import pytest

from hradlo.bench import InputError, example_names, parse_io_map
from hradlo.hw.bridge import Bridge
from hradlo.hw.iomap import Codec, initial_map
from hradlo.hw.iomap.lamps import Codes
from hradlo.hw.iomap.plan import Plan

from helpers.links import free_address, io
from helpers.paths import DOCS
from helpers.railway import logic

MS = 1_000_000
T1 = "section:T1.energised"


def map_text(example="loop", head="", role="field", address="127.0.0.1:1", **wires):
    """The first map, in which each key is a pattern for the wires to change or, by None, drop."""
    text = initial_map(logic(example), example, "modbus-tcp", address, role)
    for pattern, value in wires.items():
        line = "" if value is None else rf"\1 = {value}"
        text, count = re.subn(rf'(?m)^("[^"]*{pattern}") = .*', line, text)
        text += "" if count else f'"{pattern}" = {value}\n'
    return text.replace("\n[devices.1]", f"{head}\n[devices.1]")


class Wired:
    """The logic's end of a map, with a device whose inputs the test sets."""

    def __init__(self, example="loop", head="", **wires):
        self.map = parse_io_map(map_text(example, head, **wires))
        self.codec = Codec(self.map, logic(example), as_layout=False)
        self.image, self.values, self.ms = {"discrete": [0] * 999, "input": [0] * 99}, {}, 0

    def feed(self, area="discrete", ms=10, down=False, **values):
        self.image = {name: list(old) for name, old in self.image.items()}
        for address, value in values.items():
            self.image[area][int(address[1:])] = value
        self.ms += ms
        self.codec.take("1", None if down else self.image, self.ms * MS)
        self.values |= self.codec.received(self.ms * MS)
        return lambda wire: self.values.get(wire, 0)

    def put(self, **wires):
        self.codec.put(wires, self.ms * MS)
        return self.codec.images(self.ms * MS)["1"]


@pytest.mark.parametrize("role", ["field", "controller"])
@pytest.mark.parametrize("example", [n for n in example_names() if n != "kolin-chocen"])
def test_the_first_map_of_each_example_is_complete(example, role):
    plan = Plan(parse_io_map(map_text(example, role=role)), logic(example))
    assert plan.faults == []
    assert {area: used[0] for area, used in plan.used("1").items()}.items() >= {
        ("discrete", 0),
        ("coil", 0),
    }


@pytest.mark.parametrize(
    ("driver", "devices"), [("cmri", 2), ("mtb", 3), ("modbus-rtu-server", 1), ("dcc-ex", 1)]
)
def test_a_first_map_spills_over_to_further_nodes(driver, devices):
    plan = Plan(parse_io_map(initial_map(logic("loop"), "loop", driver, "5020")), logic("loop"))
    assert (plan.faults, len(plan.units)) == ([], devices)


def test_an_inverted_input_is_restrictive_when_its_device_is_down():
    wired = Wired(**{T1: '{ at = "1 discrete 0", invert = true }'})
    assert [wired.feed(a0=1)(T1), wired.feed(a0=0)(T1), wired.feed(down=True)(T1)] == [0, 1, 0]


def test_debounce_delays_only_the_permissive_edge():
    wired = Wired(**{T1: '{ at = "1 discrete 0", debounce_ms = 25 }'})
    assert [wired.feed(a0=v)(T1) for v in (1, 1, 0, 1, 1, 1, 1, 0)] == [0, 0, 0, 0, 0, 0, 1, 0]


@pytest.mark.parametrize(("key", "clear"), [("also", (1, 1)), ("opposite", (1, 0))])
def test_two_channels_must_agree(key, clear):
    wired = Wired(**{T1: f'{{ at = "1 discrete 0", {key} = "1 discrete 900" }}'})
    for pair in [(0, 0), (0, 1), (1, 0), (1, 1)]:
        assert wired.feed(a0=pair[0], a900=pair[1])(T1) == (pair == clear)


def test_bits_are_packed_in_registers():
    red, green = "signal:Lipa/L.red", "signal:Lipa/L.green"
    wired = Wired(**{T1: '"1 input 2.15"', red: '"1 holding 0.0"', green: '"1 holding 0.9"'})
    assert [wired.feed("input", a2=v)(T1) for v in (0x7FFF, 0x8000)] == [0, 1]
    assert wired.put(**{red: 1, green: 1})["holding"] == [0x201]


def test_a_narrow_counter_wraps_and_a_jump_makes_its_head_faulty():
    count = logic("benesov-kamenice").wires.words[0]
    healthy = count.replace(".count", ".healthy")
    wired = Wired("benesov-kamenice", **{count: '{ at = "1 input 0", bits = 8 }'})
    wired.image["discrete"] = [1] * 999
    assert [wired.feed("input", a0=v)(count) for v in (250, 4, 240)] == [0, 10, 65526]
    assert [wired.feed("input", a0=v)(healthy) for v in (240, 100, 100)] == [1, 0, 1]


def lamps(*names):
    return {f"signal:Lipa/L.{name}": 1 for name in names}


def test_a_signal_as_a_code_and_back():
    only_code = {r"signal:Lipa/L\.(red|green|yellow|lower_yellow|white|slow_flash)": None}
    wired = Wired(**only_code, **{"signal:Lipa/L.code": '"1 holding 0"'})
    far = Codec(wired.map, logic("loop"), as_layout=True)
    assert wired.codec.safe_images()["1"]["holding"] == [0]
    assert wired.put()["holding"] == [13]
    image = wired.put(**lamps("yellow", "lower_yellow"))
    far.take("1", image, 0)
    assert (image["holding"], far.received(0)) == ([6], lamps("yellow", "lower_yellow"))
    assert wired.put(**lamps("green"))["holding"] == [0]  # no such aspect


@pytest.mark.parametrize(
    ("lit", "code"),
    [
        ("green lower_yellow figure_5", 4),  # 50 and clear, as 40 and clear
        ("green slow_flash", 3),  # expect 80, as expect 40
        ("yellow fast_flash lower_yellow green_bar", 7),  # 80 and expect 60, as 40 and expect 40
    ],
)
def test_an_aspect_with_no_code_is_sent_as_the_best_that_allows_no_more(lit, code):
    assert Codes({}).of(set(lit.split())) == code


def test_check_names_each_aspect_that_a_coded_signal_can_show_and_that_has_no_code(tmp_path):
    masts = [mast for mast, shown in logic("decin-benesov").aspects.items() if shown]
    codes = {f"signal:{mast}.code": f'"1 holding {at}"' for at, mast in enumerate(masts)}
    text = map_text("decin-benesov", **codes)
    done = io(tmp_path, text, "check", "--offline", "--json")
    found = {finding["element"]: finding["text"] for finding in json.loads(done.stdout)["findings"]}
    assert done.exit_code == 1 and "sent as '40 and clear'" in found["50 and clear"]
    assert not any("100" in aspect for aspect in found)
    cures = "\n".join(re.search(r"codes\..* = \d+", cure)[0] for cure in found.values())
    assert (
        io(tmp_path, map_text("decin-benesov", cures, **codes), "check", "--offline").exit_code == 0
    )


def test_hradlo_flashes_a_lamp_and_reads_the_flashing_back():
    yellow, flash = "signal:Lipa/PřL.yellow", "signal:Lipa/PřL.slow_flash"
    wired = Wired(**{flash: '"by lamp"', yellow: '"1 coil 99"'})
    far, seen, lit = Codec(wired.map, logic("loop"), as_layout=True), {}, []
    for wired.ms in range(0, 10_000, 10):
        image = wired.put(**{yellow: 1, flash: 1})
        lit.append(image["coil"][99])
        far.take("1", image, wired.ms * MS)
        seen |= far.received(wired.ms * MS)
        assert seen[yellow] == 1
    assert ("".join(map(str, lit)).count("10"), seen[flash]) == (9, 1)  # 54 a minute


def test_what_a_model_lacks_is_made_up_said_and_withdrawn_with_the_device():
    gone = {"(_proved|at_stop|detected_normal|detected_reverse)": None}
    wired = Wired(head='lacks = ["point detection", "lamp proving"]', **gone)
    detected, at_stop = "point:Lipa/1.detected_reverse", "signal:Lipa/L.at_stop"
    assert "No point detection at Lipa/1, Lipa/2" in wired.codec.assumed[0]
    assert [wired.feed()(w) for w in (detected, at_stop, "signal:Lipa/L.red_proved")] == [0, 1, 1]
    wired.put(**{"point:Lipa/1.drive_reverse": 1}, **lamps("green"))
    assert [wired.feed(ms=ms)(detected) for ms in (1990, 20)] == [0, 1]
    assert wired.feed()(at_stop) == 0
    assert [wired.feed(down=True)(w) for w in (detected, "signal:Lipa/L.red_proved")] == [0, 0]
    assert wired.feed(ms=9000)(detected) == 0


@pytest.mark.parametrize(
    ("wires", "rule", "words"),
    [
        ({T1: None}, "unmapped", "has no address"),
        ({T1: '"1 discrete 1"'}, "doubled", T1),
        ({T1: '"1 discrete 65536"'}, "out-of-range", "0 to 65535"),
        ({T1: '"1 input 0.16"'}, "out-of-range", "16 bits"),
        ({T1: '"2 discrete 0"'}, "unknown", "no device '2'"),
        ({T1: '"1 coil 500"'}, "misused", "Use discrete"),
        ({T1: '"1 discrete <T1>"'}, "misused", "no names"),
        ({T1: '"assumed"'}, "misused", "Give it an address"),
        ({"section:T9.energised": '"1 discrete 99"'}, "unknown", "Did you mean"),
    ],
)
def test_check_finds(tmp_path, wires, rule, words):
    done = io(tmp_path, map_text(**wires), "check", "--json")
    [finding] = json.loads(done.stdout)["findings"]
    assert (done.exit_code, finding["rule"]) == (1, rule)
    assert words in finding["text"]
    with pytest.raises(InputError):
        Bridge(parse_io_map(map_text(**wires)), logic("loop"))


def test_check_names_a_dead_device(tmp_path):
    done = io(tmp_path, map_text(address=free_address()), "check")
    assert done.exit_code == 3
    assert "device 1 cannot be reached: no connection" in done.stderr


def test_the_wiring_list_has_every_terminal(tmp_path):
    rows = io(tmp_path, map_text(), "list", "--csv").stdout.splitlines()
    wires = logic("loop").wires
    assert len(rows) == 1 + len(wires.inputs) + len(wires.outputs) + 1
    assert f"1,discrete,0,from device,{T1},the track is clear" in rows


@pytest.fixture
def manuals_driver(tmp_path, monkeypatch):
    """Installed. It gives the manual's page."""
    page = (DOCS / "drivers.md").read_text("utf-8")
    (tmp_path / "file_io.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    (info := tmp_path / "file_io-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: file-io\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[hradlo.drivers]\nfiles = file_io:Files\n")
    monkeypatch.syspath_prepend(tmp_path)
    return page


@pytest.mark.long
def test_the_manuals_driver_passes_the_contract_with_the_manuals_rig(manuals_driver, tmp_path):
    (tmp_path / "test_files.py").write_text(
        re.findall(r"```python\n(.*?)```", manuals_driver, re.S)[1]
    )
    done = subprocess.run(
        [sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "3 passed" in done.stdout, done.stdout


def test_the_manuals_driver_works_through_its_entry_point(manuals_driver, tmp_path):
    (tmp_path / "in.txt").write_text("1" + "0" * 255)
    text = initial_map(logic("loop"), "loop", "files", str(tmp_path))
    done = io(
        tmp_path, text.replace("= 300", "= 5000"), "watch", "--seconds", "0.3", "--set", "L.red"
    )
    assert f"1  {T1}" in done.stdout and "0  section:T2.energised" in done.stdout
    assert (tmp_path / "out.txt").read_text().count("1") == 8  # left safe: six reds, two yellows

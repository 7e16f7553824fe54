"""A user's program on the bench: its wires, its scans, and what the operator sees of it."""

import pytest

from hradlo.bench import Bench, Hardware, InputError, examine, export, parse_io_map
from hradlo.hw.iomap.guessing import guesses

from helpers.programs import FILES, crossing, loop, wired
from helpers.railway import logic

GREEN = "signal:Lipa/L.green"


def small(body, variables="", wires=None, device='driver = "program"'):
    """With an input of its own for each section, and no other wire unless it is given."""
    own = logic("loop")
    sections = [wire for wire in own.wires.inputs if wire.endswith("energised")]
    area, role = (
        ("in <%IX9.{}>", "controller") if "program" in device else ("discrete 7{}", "field")
    )
    lines = {wire: f'"1 {area.format(at)}"' for at, wire in enumerate(sections)}
    lines |= dict.fromkeys(own.wires.outputs, '"unused"') | (wires or {})
    io = (
        f'format = 1\nlayout = "loop"\nrole = "{role}"\n'
        'lacks = ["point detection", "lamp proving", "neighbours"]\n'
        f"[devices.1]\n{device}\n[wires]\n"
    ) + "".join(f'"{wire}" = {at}\n' for wire, at in lines.items() if at)
    return wired(own, f"PROGRAM p VAR q : BOOL; {variables} END_VAR\n{body}\nEND_PROGRAM", io)


def edges(bench, wire=GREEN):
    return [(e.t_ns / 1e9, e.value) for e in bench.record.events if e.name == wire]


def on_q(body, variables="", **options):
    return Bench(small(body, variables, {GREEN: '"1 out <q>"'}, **options))


def test_a_command_is_refused_if_the_program_does_nothing_on_it():
    bench = Bench(loop())
    assert bench.command("set route L-L2") == []
    bench.wait(6)
    assert (bench.aspect("L"), bench.state("route", "L-L2")) == ("40 and caution", "clear")
    assert "does nothing" in bench.command("set route S-S2")[0].text
    assert "no wire" in bench.command("stack route S-S2")[0].text
    assert bench.state("route", "S-S2") == "idle"
    bench.command("restart logic")
    bench.wait(1)
    assert (bench.aspect("L"), bench.violations) == ("stop", [])


def test_a_delay_that_counts_scans_takes_a_cycle_for_each():
    bench = on_q("IF n < 4000 THEN n := n + 1; END_IF; q := n = 4000;", "n : INT;")
    bench.wait(20)
    [(time_s, _)] = edges(bench)
    assert time_s == pytest.approx(40 - 32, abs=0.05)  # it is switched on 32 s before time 0


def test_only_retained_variables_outlast_a_restart():
    for kept, value in (("END_VAR VAR RETAIN", 1), ("", 0)):
        bench = on_q(
            "t(IN := TRUE, PT := T#5s); m := m OR t.Q; q := m;", f"t : TON; {kept} m : BOOL;"
        )
        bench.wait(1)
        bench.command("restart logic")
        assert edges(bench)[-1][1] == value


def test_a_fault_that_would_stop_the_plc_is_a_violation():
    bench = on_q(
        "t(IN := TRUE, PT := T#5s);\nq := a[BOOL_TO_INT(t.Q) * 2];",
        "t : TON; a : ARRAY[0..1] OF BOOL;",
    )
    bench.wait(1)
    assert "in plc.st, line 3" in next(v.text for v in bench.violations if v.rule == "running")


def test_the_heartbeat_beats():
    bench = on_q("q := beat;", "beat : BOOL;", device='driver = "program"\nheartbeat = "in <beat>"')
    bench.wait(1)
    assert 7 <= sum(time_s > 0 for time_s, _ in edges(bench)) <= 10


def test_an_input_with_no_wire_is_refused_unless_it_is_fixed():
    with pytest.raises(InputError, match=r"plc\.st, line 1.*key has no wire"):
        on_q("q := key;", "key AT %IX0.0 : BOOL;")
    bench = on_q("q := key;", "key AT %IX0.0 : BOOL;", device='driver = "program"\nfixed.key = 1')
    bench.wait(1)
    assert edges(bench)[-1][1] == 1


@pytest.mark.parametrize(("code", "aspect"), [(0, "stop"), (6, "40 and caution"), (77, "dark")])
def test_a_modbus_map_gives_openplcs_addresses_and_a_word_can_be_an_aspect(code, aspect):
    lamps = {w: None for w in logic("loop").wires.outputs if w.startswith("signal:Lipa/L.")}
    program = small(
        f"IF clear THEN shown := {code}; ELSE shown := 1; END_IF;",
        "clear AT %IX8.6 : BOOL; shown AT %QW3 : INT;",
        {**lamps, "signal:Lipa/L.code": '"1 holding 3"'},
        'driver = "modbus-tcp"\naddress = "127.0.0.1:5020"',
    )
    assert Bench(program).aspect("L") == aspect


@pytest.mark.parametrize(
    ("at", "words"),
    [
        ("<nothing>", "not declared"),
        ("<n>", "has 16 bits"),
        ("<%IX9.0>", "also has"),
        ("<%QX5.5>", "io init"),
    ],
)
def test_a_wrong_variable_in_the_map_is_named(at, words):
    with pytest.raises(InputError, match=words):
        small("q := n > 0;", "n : INT;", {GREEN: f'"1 out {at}"'})


def test_tests_of_inputs_that_the_map_only_assumes_are_skipped():
    [outcome] = examine(crossing(), select=["L-T2: a failed lamp"]).tests
    assert (outcome.verdict, "only assumes" in outcome.reason) == ("skipped", True)


def test_a_program_is_neither_exported_nor_put_on_hardware(tmp_path):
    with pytest.raises(InputError, match="cannot be exported"):
        export(crossing(), "c", tmp_path)
    with pytest.raises(InputError, match="virtual time"):
        examine(crossing(), Hardware(parse_io_map(FILES["crossing.io.toml"])))


@pytest.mark.parametrize(
    ("name", "wire", "inverted"),
    [
        ("xTrack1KOccupied", "section:Lipa/1K.energised", True),
        ("GVL.sec_t1_free", "section:T1.energised", False),
        ("btnCancel_L_L1", "route:Lipa/L-L1.do_cancel", False),
        ("P2_det_R", "point:Lipa/2.detected_reverse", False),
        ("PrL_GreenOk", "signal:Lipa/PřL.green_proved", False),
        ("T1_not_clear", None, False),
        ("Point1_Normal", None, False),
    ],
)
def test_a_name_is_matched_only_if_every_word_fits_one_wire(name, wire, inverted):
    own = logic("loop")
    inputs = [*own.wires.inputs, *(command.bit for command in own.program.commands)]
    found = guesses({name: False}, dict.fromkeys(inputs, False))
    assert found == ({wire: (name, inverted)} if wire else {})


def test_a_map_of_variables_must_be_a_controllers_and_says_which_lamps_it_assumes():
    with pytest.raises(InputError, match='Give it role = "controller"'):
        loop(io=(('role = "controller"', ""),))
    [caveat] = crossing().plc.wiring.caveats
    assert "Mill/L.red_proved" in caveat and "green" not in caveat

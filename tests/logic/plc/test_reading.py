"""Structured Text as people write it, what is refused, and the reading against other readers'."""

import csv
import random
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hradlo.bench import InputError
from hradlo.logic.engine.scan import Scan
from hradlo.logic.export.listing import Listing
from hradlo.logic.export.st import st_files
from hradlo.logic.plc.sources import texts_in
from hradlo.logic.proof.scan_rig import input_at_rest

from helpers import generated_programs
from helpers.plc import Running
from helpers.programs import FILES
from helpers.railway import logic

TRACES = Path(__file__).with_name("traces")


def small(body, variables="", before="", inputs="a b", outputs="q n"):
    declared = f"a, b, q : BOOL; k, n : INT; {variables}"
    text = f"{before}\nPROGRAM main VAR {declared} END_VAR\n{body}\nEND_PROGRAM"
    return Running(text, inputs.split(), outputs.split())


@pytest.mark.parametrize("trace", sorted(TRACES.glob("*.csv")), ids=lambda path: path.stem)
def test_each_scan_gives_what_matiecs_compiled_program_gave(trace):
    head, *rows = csv.reader(trace.read_text("utf-8").splitlines())
    count = sum(name.startswith("%I") for name in head)
    plc = Running(trace.with_suffix(".st").read_text("utf-8"), head[:count], head[count:])
    rows = [[int(cell) for cell in row] for row in rows]
    assert [plc(*row[:count]) for row in rows] == [row[count:] for row in rows]
    assert len({tuple(row[count:]) for row in rows}) > 5


@pytest.mark.parametrize("file", ["loop.st", "crossing.xml"])
def test_the_examples_change_their_outputs_in_the_scans_in_which_matiecs_programs_did(file):
    """A row has a scan's number, and in hexadecimal the inputs or outputs that begin with it."""
    head, *rows = csv.reader((TRACES / f"examples/{file}.csv").read_text("utf-8").splitlines())
    inputs, outputs = head[1].split(), head[2].split()
    plc, news = Running(FILES[file], inputs, outputs), {int(n): new for n, new, _ in rows}
    scan, changes = 0, []
    for end in [*news][1:]:
        if news[scan]:
            levels = [*map(int, f"{int(news[scan], 16):0{len(inputs)}b}")]
        while scan < end:
            shown = f"{int(''.join(map(str, plc(*levels, ms=10 * scan - plc.ms))), 2):x}"
            changes += [] if changes and changes[-1][1] == shown else [(scan, shown)]
            due = plc.scan.deadline_ns // 10**7 if plc.scan.deadline_ns else end
            scan = max(scan + 1, min(due, end) * plc.scan.settled)
    assert changes == [(int(n), shown) for n, _, shown in rows[:-1] if shown]
    assert len(changes) > 40


def test_a_folder_stands_for_its_program_files(tmp_path):
    for name in ("b.ST", "sub/a.xml", "notes.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    assert sorted(texts_in([tmp_path]).values()) == ["b.ST", "sub/a.xml"]
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="holds no program"):
        texts_in([tmp_path / "empty"])


def test_the_export_of_a_layout_reads_back_as_the_logic_that_was_printed():
    rules, dice, seen = logic("loop"), random.Random(1), set()
    listing, own = Listing(rules), Scan(rules.program)
    names = [listing.name("in", wire) for wire in listing.inputs]
    outputs = [listing.name("out", wire) for wire in rules.wires.outputs]
    plc = Running(st_files(listing)["hradlo_logic.st"], names, outputs)
    levels, given = {wire: input_at_rest(wire) for wire in rules.wires.inputs}, []
    for _ in range(3000):
        wire = dice.choice(rules.wires.inputs[: dice.choice([10, 10, 99])])
        levels[wire] = input_at_rest(wire) ^ (dice.random() < 0.15)
        given = [] if given else [dice.choice(listing.commands)]
        read = plc(
            *levels.values(),
            *(int(c in given) for c in listing.commands),
            ms=dice.choice([10, 10, 2000, 60_000]),
        )
        own.run(plc.ms * 10**6, levels, given)
        assert read == [own.value(wire) for wire in rules.wires.outputs]
        seen.add(tuple(read))
    assert len(seen) > 20


@pytest.mark.parametrize(
    ("body", "variables", "before", "expected"),
    [
        ("q := NOT a = b; n := 2 + 3 * -4;", "", "", [1, -10]),
        ("if a then n := 16#1_0; end_if q := 1; // no semicolon", "", "", [1, 16]),
        ("(* a (* nested *) comment *) {region x} q := a /* c */;", "", "", [1, 0]),
        ("w.3 := a; w.%X0 := TRUE; q := w.3; n := WORD_TO_INT(w);", "w : WORD;", "", [1, 9]),
        ("q S= a; q R= b; n := -7 / 2 + -7 MOD 2;", "", "", [1, -4]),
        ("n := 32767; n := n + 1; q := n < 0;", "", "", [1, -32768]),
        (
            "s := S1.busy; q := s = busy; n := S2#busy;",
            "s : S1;",
            "TYPE S1 : (idle, busy); S2 : (busy := 7) INT; END_TYPE",
            [1, 7],
        ),
        (
            "n := t[LAST].x; q := t[0].y;",
            "t : ARRAY [0..LAST] OF P := [(y := TRUE), 2((x := 4))];",
            "VAR_GLOBAL CONSTANT LAST : INT := 2; END_VAR "
            "TYPE P : STRUCT x : INT; y : BOOL; END_STRUCT END_TYPE",
            [1, 4],
        ),
        (
            "FOR k := 1 TO 9 DO IF k = 2 THEN CONTINUE; END_IF; n := n + k; "
            "IF k = 4 THEN EXIT; END_IF; END_FOR; q := k = 4;",
            "",
            "",
            [1, 8],
        ),
        (
            "f(EN := b, CLK := a); g(EN := a, CLK := a, Q => q); n := BOOL_TO_INT(f.Q);",
            "f, g : R_TRIG;",
            "",
            [1, 0],
        ),
        ("m(SET := a, RESET1 := b, Q1 => ); q := m.Q1;", "m : Standard.RS;", "", [1, 0]),
        (
            "helper(); q := helper.done; n := plc.g;",
            "",
            "VAR_GLOBAL g : INT; END_VAR "
            "PROGRAM helper VAR_OUTPUT done : BOOL; END_VAR done := TRUE; g := 5; END_PROGRAM",
            [1, 5],
        ),
        (
            '#q := "výhybka"; %MW3 := 16#FFFF; n := TO_INT(%MW3);',
            "výhybka : BOOL := TRUE;",
            "",
            [1, -1],
        ),
        ("n := MUX(BOOL_TO_INT(a), 4, 5); q := GT(3, 2, 1);", "", "", [1, 5]),
    ],
)
def test_a_first_scan(body, variables, before, expected):
    assert small(body, variables, before)(1, 0) == expected


def test_files_are_one_program_and_a_task_gives_the_order():
    files = {
        "io.st": "VAR_GLOBAL x AT %I0.01 : BOOL; y AT %QX0.0 : BOOL; m : BOOL; END_VAR",
        "first.st": "PROGRAM first VAR_EXTERNAL m : BOOL; END_VAR m := io.x;",
        "second.st": "PROGRAM second y := m;",
        "tasks.st": "CONFIGURATION c TASK t(INTERVAL := T#20ms); PROGRAM two WITH t : second; "
        "PROGRAM one WITH t : first; END_CONFIGURATION",
    }
    plc = Running(files, ["%IX0.1"], ["y"])
    assert [plc(1), plc(0), plc(0)] == [[0], [1], [0]]


def test_a_timer_has_its_real_length_and_begins_again_in_the_scan_that_resets_it():
    plc = small(
        "IF b THEN t(IN := FALSE); END_IF; t(IN := a, PT := T#1m30s); q := t.Q;", "t : TON;"
    )
    assert [plc(1, 0)[0], plc(1, 0, ms=89_999)[0], plc(1, 0, ms=1)[0]] == [0, 0, 1]
    assert [plc(1, 1)[0] for _ in range(4)] == [0] * 4
    assert (plc.scan.settled, plc.scan.deadline_ns) == (True, None)
    assert plc(1, 0, ms=600_000)[0] == 0  # it was reset in every scan of that time
    assert plc.scan.deadline_ns == (plc.ms - 10 + 90_000) * 10**6
    assert plc(1, 0, ms=89_990)[0] == 1


def test_a_timer_that_is_not_called_keeps_its_output_and_its_start():
    plc = small("IF b THEN t(IN := a, PT := T#1s); END_IF; q := t.Q;", "t : TON;")
    assert [plc(1, 1)[0], plc(0, 0, ms=2000)[0], plc(1, 1)[0], plc(0, 0)[0]] == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("n := 6 / k;", "it divides by 0"),
        ("q := row[k];", "an index of main.row is outside 1..3"),
        ("q := k > 0 AND k < 4 AND row[k];", None),
    ],
)
def test_what_would_stop_a_plc_is_a_fault_with_its_line(body, fault):
    plc = small(body, "row : ARRAY [1..3] OF BOOL;", inputs="k")
    assert (plc(2) and plc.faults, plc(0) and plc.faults) == (
        [],
        [f"plc.st, line 3: {fault}"] * bool(fault),
    )


@pytest.mark.parametrize(
    ("body", "variables", "words"),
    [
        ("WHILE a DO END_WHILE;", "", "line 3: WHILE is not supported"),
        ("INITIAL_STEP s: END_STEP", "", "line 3: SFC is not supported"),
        ("LD a", "", "line 3: Instruction List"),
        ("n := 1.5;", "", "line 3: REAL is not"),
        (";", "x : LREAL;", "line 2: the type LREAL"),
        (";", "x : POINTER TO INT;", "line 2: POINTER"),
        (";", "x : TONN;", "line 2: there is no type 'TONN'.*'TON'"),
        ("{IF defined(x)} q := a; {END_IF}", "", "line 3: the pragma"),
        ("\nq := aa;", "", "line 4: 'aa' is not declared. Did you mean 'a'"),
        ("q := n;", "", "line 3: INT is given where BOOL"),
        ("t(IN := a, PT := 5);", "t : TON;", "line 3: 5 does not fit the type TIME"),
        (
            "t(IN := a, PT := T#1s); q := t.ET + T#1s > T#2s;",
            "t : TON;",
            "line 3: this use of a timer's ET",
        ),
        ("q := x;", "x AT %IX0.0 : BOOL;", "line 2: the input main.x has no wire"),
        ("FOR k := 1 TO 3 DO k := 5; END_FOR;", "", "line 3: a FOR loop that changes"),
        (
            "FOR k := 1 TO 9 DO FOR n := 0 TO 2_000_000 DO END_FOR; END_FOR;",
            "",
            "line 3: one scan takes more",
        ),
        (";", "x : ARRAY [0..999, 0..999] OF BOOL;", "line 2: the program has more than"),
        ("q := " + "(" * 99 + "a" + ")" * 99 + ";", "", "line 3: this is nested more than 50"),
        ("IF a THEN\nq := b;", "", "line 5: 'END_PROGRAM' comes where 'END_IF'"),
        ("(* open", "", "line 3: this comment never ends"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_names_the_thing_the_file_and_the_line(body, variables, words, monkeypatch):
    monkeypatch.setattr("hradlo.logic.plc.execution.MOST_STATEMENTS", 1000)
    with pytest.raises(InputError, match=f"plc.st, {words}"):
        small(body, variables)


def test_what_no_output_depends_on_is_left_out():
    plc = small(
        "t(IN := a, PT := T#1s); shown := t.ET * 2; k := k + 1; q := a;", "t : TON; shown : TIME;"
    )
    assert (plc(1, 0), len(plc.rungs.rungs)) == ([1, 0], 1)


NUMBERS = st.integers(-32768, 32767) | st.integers(-3, 3)


@pytest.fixture(scope="module")
def calculator():
    body = "s := x + y; d := x - y; p := x * y; q := x < y; "
    body += "IF y <> 0 THEN n := x / y; k := x MOD y; END_IF;"
    return small(body, "x, y, s, d, p : INT;", inputs="x y", outputs="s d p q n k")


@settings(max_examples=60, deadline=None)
@given(NUMBERS, NUMBERS.filter(bool))
def test_arithmetic_on_any_integers(calculator, x, y):
    whole = int(x / y)
    exact = [x + y, x - y, x * y, x < y, whole, x - whole * y]
    assert calculator(x, y) == [(number + 32768) % 65536 - 32768 for number in exact]


def spoilt(text, dice):
    words = re.findall(r"\w+|\s+|.", text)
    for _ in range(dice.randint(1, 3)):
        at, other = dice.randrange(len(words)), dice.choice([*words, *"#.%[(;", "9" * 30, "٣"])
        words[at : at + dice.choice([0, 1, 1, 9])] = [other] * dice.choice([0, 1, 1])
    return "".join(words)


@pytest.mark.parametrize("count", [60, pytest.param(600, marks=pytest.mark.long)])
def test_a_spoilt_program_is_read_or_refused_and_nothing_else(count):
    refused = 0
    for seed in range(count):
        try:
            Running(spoilt(generated_programs.program(seed, 4), random.Random(seed)))
        except InputError as error:
            refused += "line" in error.place
    assert count / 2 < refused < count

"""Ladder and function block diagrams in PLCopen XML."""

import random
import re

import pytest

from hradlo.bench import InputError

from helpers.ladders import Drawing
from helpers.plc import Running

BOTH = pytest.mark.parametrize("version", ["0200", "0201"])


def running(text, outputs="pq"):
    return Running(text, "ab", outputs, "plc.xml")


def relay_with_a_timer(version):
    rungs = Drawing()
    held = rungs.contact("b", rungs.contact("a"), rungs.contact("p"), negated="true")
    rungs.coil("p", held)
    timer = rungs.block("TON", "t", "Q ET", 50, IN=rungs.contact("p"), PT=rungs.value("T#1s"))
    rungs.coil("q", (timer, "Q"), y=50)
    return rungs.project(version, t="TON")


@BOTH
def test_a_relay_holds_itself_and_starts_a_timer(version):
    plc = running(relay_with_a_timer(version))
    assert [plc(0, 0), plc(1, 0), plc(0, 0, ms=999), plc(0, 0, ms=1), plc(0, 1)] == [
        [0, 0],
        [1, 0],
        [1, 0],
        [1, 1],
        [0, 0],
    ]


@BOTH
def test_rungs_go_from_top_to_bottom_with_edges_and_latches(version):
    rungs = Drawing()
    rungs.coil("p", rungs.contact("b", edge="falling"), storage="reset", y=90)
    rungs.coil("q", rungs.contact("p"), negated="true", y=50)
    rungs.coil("p", rungs.contact("a", edge="rising"), storage="set", y=10)
    plc = running(rungs.project(version))
    assert [plc(0, 0), plc(1, 1), plc(1, 0), plc(1, 0)] == [[0, 1], [1, 0], [0, 0], [0, 1]]


@pytest.mark.parametrize(("version", "second"), [("0200", 1), ("0201", 0)])
def test_a_second_coil_sees_the_first_only_where_its_tool_reads_the_contacts_again(version, second):
    rungs = Drawing()
    contact = rungs.contact("p", negated="true")
    rungs.coil("p", contact)
    rungs.coil("q", contact, y=40)
    assert running(rungs.project(version))(0, 0) == [1, second]


def test_a_function_that_is_not_enabled_sets_nothing():
    net = Drawing()
    both = net.block("OR", "", "Out1", In1=net.value("a"), In2=net.value("b"))
    add = net.block(
        "ADD", "", "ENO Out2", EN=(both, "Out1"), In2=net.value("n"), In3=net.value("2")
    )
    net.store("n", (add, "Out2"))
    net.store("q", (add, "ENO"))
    plc = running(net.project("0200", "FBD", n="INT"), "nq")
    assert [plc(1, 0), plc(0, 0), plc(0, 1)] == [[2, 1], [2, 0], [4, 1]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<LD>", "<LD><jump localId='77'/>", "line 3: the element <jump>"),
        ("</body>", "</body><actions><action name='x'/></actions>", "line 13: ACTION"),
        ('refLocalId="3"', 'refLocalId="88"', "line 8: this line leads nowhere"),
        ('refLocalId="1"', 'refLocalId="3"', "line 7: power flows round"),
        ("<variable>b<", "<variable>bb<", "line 7: 'bb' is not declared"),
        ("plcopen.org", "example.org", "line 1: <project> is not a PLCopen"),
    ],
)
def test_a_refusal_names_the_line_of_the_file(old, new, words):
    with pytest.raises(InputError, match=f"plc.xml, {words}"):
        running(relay_with_a_timer("0201").replace(old, new))


def test_a_spoilt_diagram_is_read_or_refused_and_nothing_else():
    text, refused = relay_with_a_timer("0201"), 0
    words = [*re.findall(r'(?<=")\w*(?=")|(?<=>)[^<\s]+', text), "", "nan", "-1", "set", "ENO"]
    for seed in range(300):
        dice = random.Random(seed)
        spot = dice.choice([*re.finditer(r'(?<==")\w*(?=")|(?<=>)[^<\s]+|<\w+[^>]*/>', text)])
        try:
            running(text[: spot.start()] + dice.choice(words) + text[spot.end() :])
        except InputError:
            refused += 1
    assert 100 < refused < 300

"""The standard function blocks. Those with no clock are Structured Text themselves."""

from functools import cache

from hradlo.logic.plc.declarations import parse_text
from hradlo.logic.plc.syntax import Pou, Project

FILE = "the standard blocks"
TIMERS = ("TON", "TOF", "TP")
_TIMER = """
FUNCTION_BLOCK {name}
VAR_INPUT IN : BOOL; PT : TIME; END_VAR
VAR_OUTPUT Q : BOOL; ET : TIME; END_VAR
VAR was_in, counting, done : BOOL; END_VAR
END_FUNCTION_BLOCK
"""
_BLOCKS = """
FUNCTION_BLOCK R_TRIG
VAR_INPUT CLK : BOOL; END_VAR VAR_OUTPUT Q : BOOL; END_VAR VAR M : BOOL; END_VAR
Q := CLK > M; M := CLK;
END_FUNCTION_BLOCK

FUNCTION_BLOCK F_TRIG
VAR_INPUT CLK : BOOL; END_VAR VAR_OUTPUT Q : BOOL; END_VAR VAR M : BOOL; END_VAR
Q := M > CLK; M := CLK;
END_FUNCTION_BLOCK

FUNCTION_BLOCK SR
VAR_INPUT S1, R : BOOL; END_VAR VAR_OUTPUT Q1 : BOOL; END_VAR
IF S1 THEN Q1 := TRUE; ELSIF R THEN Q1 := FALSE; END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK RS
VAR_INPUT S, R1 : BOOL; END_VAR VAR_OUTPUT Q1 : BOOL; END_VAR
IF R1 THEN Q1 := FALSE; ELSIF S THEN Q1 := TRUE; END_IF;
END_FUNCTION_BLOCK
"""
_COUNTERS = """
FUNCTION_BLOCK CTU{suffix}
VAR_INPUT CU, R : BOOL; PV : {type}; END_VAR VAR_OUTPUT Q : BOOL; CV : {type}; END_VAR
VAR was_up, codesys : BOOL; END_VAR
IF R THEN CV := 0;
ELSIF CU > was_up AND (CV < PV OR codesys AND CV < 32767) THEN CV := CV + 1;
END_IF;
was_up := CU; Q := PV <= CV;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTD{suffix}
VAR_INPUT CD, LD : BOOL; PV : {type}; END_VAR VAR_OUTPUT Q : BOOL; CV : {type}; END_VAR
VAR was_down, codesys : BOOL; END_VAR
IF LD THEN CV := PV; ELSIF CD > was_down AND CV > 0 THEN CV := CV - 1; END_IF;
was_down := CD; Q := CV < 1;
END_FUNCTION_BLOCK

FUNCTION_BLOCK CTUD{suffix}
VAR_INPUT CU, CD, R, LD : BOOL; PV : {type}; END_VAR VAR_OUTPUT QU, QD : BOOL; CV : {type}; END_VAR
VAR was_up, was_down, codesys : BOOL; END_VAR VAR_TEMP up, down : BOOL; END_VAR
up := CU > was_up; down := CD > was_down; was_up := CU; was_down := CD;
IF R THEN CV := 0;
ELSIF LD THEN CV := PV;
ELSIF up > down AND (CV < PV OR codesys AND CV < 32767) THEN CV := CV + 1;
ELSIF down > up AND CV > 0 THEN CV := CV - 1;
END_IF;
QU := PV <= CV; QD := CV < 1;
END_FUNCTION_BLOCK
"""
CODESYS_NAMES = {
    "SR": {"SET1": "S1", "RESET": "R"},
    "RS": {"SET": "S", "RESET1": "R1"},
    **{name: {"RESET": "R", "LOAD": "LD"} for name in ("CTU", "CTD", "CTUD")},
}
"""A counter that is called by these counts on beyond its preset, as CODESYS's does."""


@cache
def standard_blocks() -> list[Pou]:
    project, texts = Project(), [_BLOCKS, *(_TIMER.format(name=name) for name in TIMERS)]
    for kind in ("INT", "DINT", "LINT", "UDINT", "ULINT"):
        texts.append(_COUNTERS.format(suffix=f"_{kind}" * (kind != "INT"), type=kind))
    parse_text("".join(texts), FILE, project)
    return project.pous

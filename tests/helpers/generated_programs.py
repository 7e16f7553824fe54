"""Random programs in Structured Text that any PLC runs alike, and random inputs for them."""

import random

INPUTS = [*(f"%IX0.{at}" for at in range(6)), "%IW0", "%IW1"]
OUTPUTS = [*(f"%QX0.{at}" for at in range(6)), *(f"%QW{at}" for at in range(5))]
_HEAD = """\
TYPE
  Colour : (red, yellow, green);
  Couple : STRUCT flag : BOOL := TRUE; count : INT := 2; END_STRUCT;
END_TYPE

FUNCTION pick : INT
VAR_INPUT a : INT; b : INT; first : BOOL; END_VAR
  pick := a;
  IF first THEN RETURN; END_IF;
  pick := b - a;
END_FUNCTION

FUNCTION_BLOCK Relay
VAR_INPUT feed : BOOL; drop : BOOL; END_VAR
VAR_OUTPUT up : BOOL; times : INT; END_VAR
VAR_IN_OUT total : INT; END_VAR
VAR slow : TOF; END_VAR
  slow(IN := (feed OR up) AND NOT drop, PT := T#30ms);
  IF slow.Q AND NOT up THEN times := (times + 1) MOD 5; total := total + 1; END_IF;
  up := slow.Q;
END_FUNCTION_BLOCK

PROGRAM main
VAR
{located}END_VAR
VAR
  b0 : BOOL; b1 : BOOL := TRUE; b2 : BOOL; n0 : INT; n1 : INT := -3; w0 : WORD := 16#8421;
  state : INT; i : INT; small : SINT; shown : Colour := yellow; pair : Couple; copy : Couple;
  row : ARRAY [1..4] OF INT := [1, 2(7), -4]; flags : ARRAY [0..1, 0..1] OF BOOL;
  t0 : TON; t1 : TON; t2 : TOF; t3 : TP; rise : R_TRIG; fall : F_TRIG; hold : SR; keep : RS;
  up : CTU; down : CTD; both : CTUD; relay0 : Relay; relay1 : Relay;
END_VAR
"""
_TAIL = """\
END_PROGRAM

CONFIGURATION plant
  RESOURCE cpu ON PLC
    TASK cyclic(INTERVAL := T#10ms, PRIORITY := 0);
    PROGRAM running WITH cyclic : main;
  END_RESOURCE
END_CONFIGURATION
"""
_NAMES = ["x0", "x1", "x2", "x3", "x4", "x5", "k", "mask", "y0", "y1", "y2", "y3", "y4", "y5"]
_NAMES += ["r0", "r1", "r2", "flags_seen", "numbers_seen"]
_TYPES = [*["BOOL"] * 6, "INT", "WORD", *["BOOL"] * 6, "INT", "INT", "WORD", "WORD", "INT"]
_FLAGS = "b0 b1 b2 y0 y1 y2 y3 y4 y5 pair.flag flags[0,1] flags[1,0]"
_TOLD = "t0.Q t1.Q t2.Q t3.Q rise.Q fall.Q hold.Q1 keep.Q1 up.Q down.Q both.QU both.QD relay0.up"


class _Writer:
    """In a form, each of {b}, {n}, {w} and so on stands for a new part of that kind."""

    def __init__(self, seed):
        self.dice, self.depth = random.Random(seed), 0

    def __getitem__(self, kind):
        leaves, forms = _FORMS[kind]
        deeper = forms and self.dice.random() < 0.75 - 0.17 * self.depth
        self.depth += 1
        text = self.dice.choice(forms if deeper else leaves).format_map(self)
        self.depth -= 1
        return text


_FORMS = {
    "B": (_FLAGS.split(), []),
    "N": (["n0", "n1", "r0", "r1", "row[2]", "pair.count", "row[LIMIT(1, {n}, 4)]"], []),
    "t": (["T#0ms", "T#20ms", "T#50ms", "T#0.1s", "SEL(x5, T#30ms, T#80ms)"], []),
    "c": (["<", ">", "<=", ">=", "=", "<>"], []),
    "T": (["t0", "t1", "t2", "t3"], []),
    "b": (
        [*_NAMES[:6] * 4, *_FLAGS.split(), *_TOLD.split(), "(shown = green)", "(state = 2)"],
        [
            *(
                "{b} AND {b}",
                "{b} OR {b}",
                "{b} XOR {b}",
                "NOT ({b})",
                "({b}) = ({b})",
                "{b} & {b}",
            ),
            *(
                "({n} {c} {n})",
                "({T}.ET {c} T#40ms)",
                "(({w}) AND 16#0010) <> 0",
                "INT_TO_BOOL({n})",
            ),
        ],
    ),
    "n": (
        [
            "k",
            "n0",
            "n1",
            "state",
            "row[3]",
            "copy.count",
            "both.CV",
            "down.CV",
            "relay1.times",
            "INT#3",
        ],
        [
            *("({n} + {n})", "({n} - {n})", "({n} * 3)", "({n} / 3)", "({n} MOD 4)", "(-{N})"),
            *("MIN({N}, {N})", "MAX({N}, 2)", "ABS({N})", "SEL({b}, {N}, {N})", "BOOL_TO_INT({b})"),
            *("pick({n}, {n}, {b})", "WORD_TO_INT({w})", "SINT_TO_INT(small)", "({N} / MAX(k, 1))"),
        ],
    ),
    "w": (
        ["mask", "w0", "r2", "WORD#16#0FF0"],
        ["({w} AND {w})", "({w} XOR {w})", "SHL({w}, 3)", "ROR({w}, 5)", "INT_TO_WORD({n})"],
    ),
    "s": (
        [
            *["{B} := {b};"] * 5,
            *(
                "{N} := {n};",
                "{N} := {n};",
                "r2 := {w};",
                "w0 := NOT {w};",
                "small := INT_TO_SINT({n});",
            ),
            *["{T}(IN := {b}, PT := {t});"] * 4,
            *(
                "t0(IN := FALSE);",
                "t1(IN := TRUE, PT := {t}, Q => {B});",
                "state := 2;",
                "state := 0;",
            ),
            *(
                "rise(CLK := {b});",
                "fall(CLK := {b});",
                "hold(S1 := {b}, R := {b});",
                "copy := pair;",
            ),
            *("keep(S := {b}, R1 := {b});", "up(CU := {b}, R := {b}, PV := 2);", "shown := green;"),
            *(
                "down(CD := {b}, LD := {b}, PV := 3);",
                "state := (state + 1) MOD 4;",
                "shown := red;",
            ),
            "both(CU := {b}, CD := {b}, R := x4 AND x5, LD := x3 AND x4, PV := 3);",
            "relay0(feed := {b}, drop := {b}, total := n0);",
            "relay1(feed := {b}, drop := {b}, total := n1, up => {B});",
        ],
        [
            "IF {b} THEN\n{s}\n{s}\nEND_IF;",
            "IF {b} THEN\n{s}\nELSIF {b} THEN\n{s}\nELSE\n{s}\nEND_IF;",
            "CASE state OF\n0:\n{s}\n1, 3..5:\n{s}\nELSE\n{s}\nEND_CASE;",
            "CASE shown OF\nred:\n{s}\nyellow, green:\n{s}\nEND_CASE;",
            "FOR i := 4 TO 1 BY -1 DO\nIF {b} THEN EXIT; END_IF;\nrow[i] := {n};\nEND_FOR;",
            "IF x0 AND x1 AND {b} THEN RETURN; END_IF;",
        ],
    ),
}


def program(seed, statements=24):
    writer = _Writer(seed)
    # What the last scan left inside is put out first, so that every difference shows.
    flags = enumerate([*_TOLD.split(), "b0", "b1", "b2"])
    lines = ["flags_seen := 16#0;"]
    lines += [
        f"IF {flag} THEN flags_seen := flags_seen OR 16#{1 << at:X}; END_IF;" for at, flag in flags
    ]
    lines.append("numbers_seen := n0 + n1 + state + row[2] + row[4] + both.CV + relay0.times;")
    lines += [writer["s"] for _ in range(statements)]
    places = zip(_NAMES, (*INPUTS, *OUTPUTS), _TYPES, strict=True)
    located = "".join(f"  {name} AT {at} : {kind};\n" for name, at, kind in places)
    return _HEAD.format(located=located) + "".join(f"{line}\n" for line in lines) + _TAIL


def inputs(seed, scans):
    """Each changes now and then, so that timers run out."""
    dice, now = random.Random(seed), [0] * len(INPUTS)
    for _ in range(scans):
        if dice.random() < 0.35:
            at = dice.randrange(len(now))
            numbers = [dice.randrange(6), dice.randrange(1 << 16), (1 << 16) - 2]
            now[at] = 1 - now[at] if at < 6 else dice.choice(numbers)
        yield list(now)

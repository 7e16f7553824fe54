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
  x0 AT %IX0.0 : BOOL;
  x1 AT %IX0.1 : BOOL;
  x2 AT %IX0.2 : BOOL;
  x3 AT %IX0.3 : BOOL;
  x4 AT %IX0.4 : BOOL;
  x5 AT %IX0.5 : BOOL;
  k AT %IW0 : INT;
  mask AT %IW1 : WORD;
  y0 AT %QX0.0 : BOOL;
  y1 AT %QX0.1 : BOOL;
  y2 AT %QX0.2 : BOOL;
  y3 AT %QX0.3 : BOOL;
  y4 AT %QX0.4 : BOOL;
  y5 AT %QX0.5 : BOOL;
  r0 AT %QW0 : INT;
  r1 AT %QW1 : INT;
  r2 AT %QW2 : WORD;
  flags_seen AT %QW3 : WORD;
  numbers_seen AT %QW4 : INT;
END_VAR
VAR
  b0 : BOOL; b1 : BOOL := TRUE; b2 : BOOL; n0 : INT; n1 : INT := -3; w0 : WORD := 16#8421;
  state : INT; i : INT; small : SINT; shown : Colour := yellow; pair : Couple; copy : Couple;
  row : ARRAY [1..4] OF INT := [1, 2(7), -4]; flags : ARRAY [0..1, 0..1] OF BOOL;
  t0 : TON; t1 : TON; t2 : TOF; t3 : TP; rise : R_TRIG; fall : F_TRIG; hold : SR; keep : RS;
  up : CTU; down : CTD; both : CTUD; relay0 : Relay; relay1 : Relay;
END_VAR
flags_seen := 16#0;
IF t0.Q THEN flags_seen := flags_seen OR 16#1; END_IF;
IF t1.Q THEN flags_seen := flags_seen OR 16#2; END_IF;
IF t2.Q THEN flags_seen := flags_seen OR 16#4; END_IF;
IF t3.Q THEN flags_seen := flags_seen OR 16#8; END_IF;
IF rise.Q THEN flags_seen := flags_seen OR 16#10; END_IF;
IF fall.Q THEN flags_seen := flags_seen OR 16#20; END_IF;
IF hold.Q1 THEN flags_seen := flags_seen OR 16#40; END_IF;
IF keep.Q1 THEN flags_seen := flags_seen OR 16#80; END_IF;
IF up.Q THEN flags_seen := flags_seen OR 16#100; END_IF;
IF down.Q THEN flags_seen := flags_seen OR 16#200; END_IF;
IF both.QU THEN flags_seen := flags_seen OR 16#400; END_IF;
IF both.QD THEN flags_seen := flags_seen OR 16#800; END_IF;
IF relay0.up THEN flags_seen := flags_seen OR 16#1000; END_IF;
IF b0 THEN flags_seen := flags_seen OR 16#2000; END_IF;
IF b1 THEN flags_seen := flags_seen OR 16#4000; END_IF;
IF b2 THEN flags_seen := flags_seen OR 16#8000; END_IF;
numbers_seen := n0 + n1 + state + row[2] + row[4] + both.CV + relay0.times;
relay1(feed := x5, drop := hold.Q1 XOR x4, total := n1, up => pair.flag);
IF x4 THEN
hold(S1 := ((WORD#16#0FF0) AND 16#0010) <> 0, R := x2);
t3(IN := b0, PT := T#0.1s);
END_IF;
state := 2;
IF ((w0) AND 16#0010) <> 0 XOR y1 AND both.QD THEN
CASE state OF
0:
t2(IN := y1, PT := T#20ms);
1, 3..5:
t3(IN := x3, PT := T#0.1s);
ELSE
CASE shown OF
red:
state := (state + 1) MOD 4;
yellow, green:
copy := pair;
END_CASE;
END_CASE;
ELSIF y2 THEN
IF x0 AND x1 AND both.QU THEN RETURN; END_IF;
ELSE
IF x0 AND x1 AND x4 & t3.Q THEN RETURN; END_IF;
END_IF;
CASE shown OF
red:
IF x0 AND x1 AND flags[1,0] THEN RETURN; END_IF;
yellow, green:
IF x0 AND x1 AND b2 THEN RETURN; END_IF;
END_CASE;
IF t3.Q & (state = 2) THEN
up(CU := NOT (x0), R := x2 AND x0, PV := 2);
ELSIF x2 THEN
r2 := mask;
ELSE
IF x0 AND x1 AND x3 THEN RETURN; END_IF;
END_IF;
IF x2 AND x4 OR pair.flag AND b0 THEN
down(CD := x3, LD := x0, PV := 3);
ELSIF INT_TO_BOOL(n0) THEN
CASE shown OF
red:
CASE shown OF
red:
fall(CLK := x4);
yellow, green:
shown := red;
END_CASE;
yellow, green:
y4 := x5;
END_CASE;
ELSE
t0(IN := (shown = green) XOR y5, PT := T#50ms);
END_IF;
CASE state OF
0:
FOR i := 4 TO 1 BY -1 DO
IF fall.Q THEN EXIT; END_IF;
row[i] := ABS(n1);
END_FOR;
1, 3..5:
w0 := NOT (ROR(mask, 5) XOR w0);
ELSE
y1 := NOT (t3.Q);
END_CASE;
CASE state OF
0:
w0 := NOT mask;
1, 3..5:
CASE shown OF
red:
IF x5 THEN
b0 := x2;
IF y2 THEN
state := 0;
pair.count := state;
END_IF;
END_IF;
yellow, green:
t3(IN := t1.Q, PT := SEL(x5, T#30ms, T#80ms));
END_CASE;
ELSE
CASE shown OF
red:
rise(CLK := y3 OR pair.flag);
yellow, green:
pair.flag := up.Q;
END_CASE;
END_CASE;
t2(IN := ((WORD_TO_INT(mask) MOD 4) >= BOOL_TO_INT(x1)), PT := SEL(x5, T#30ms, T#80ms));
IF (t1.ET < T#40ms) OR b1 & x2 THEN
t0(IN := x1 & x1 OR y3, PT := T#0ms);
t1(IN := TRUE, PT := T#50ms, Q => y2);
END_IF;
y2 := ((WORD#16#0FF0) AND 16#0010) <> 0;
state := (state + 1) MOD 4;
CASE shown OF
red:
CASE shown OF
red:
state := 0;
yellow, green:
copy := pair;
END_CASE;
yellow, green:
pair.flag := t0.Q;
END_CASE;
END_PROGRAM

CONFIGURATION plant
  RESOURCE cpu ON PLC
    TASK cyclic(INTERVAL := T#10ms, PRIORITY := 0);
    PROGRAM running WITH cyclic : main;
  END_RESOURCE
END_CONFIGURATION

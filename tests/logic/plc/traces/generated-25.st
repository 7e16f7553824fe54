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
IF (x2) = (relay0.up) THEN
CASE state OF
0:
pair.flag := t0.Q;
1, 3..5:
state := (state + 1) MOD 4;
ELSE
FOR i := 4 TO 1 BY -1 DO
IF x5 THEN EXIT; END_IF;
row[i] := relay1.times;
END_FOR;
END_CASE;
IF rise.Q THEN
fall(CLK := b2);
IF x0 AND x1 AND (t0.ET < T#40ms) THEN RETURN; END_IF;
END_IF;
END_IF;
IF x2 XOR x4 THEN
r2 := WORD#16#0FF0;
CASE shown OF
red:
hold(S1 := x3, R := y4);
yellow, green:
IF b0 THEN
t0(IN := FALSE);
IF t0.Q THEN
b2 := x2;
ELSIF rise.Q THEN
r2 := r2;
ELSE
hold(S1 := t3.Q, R := pair.flag);
END_IF;
END_IF;
END_CASE;
END_IF;
CASE state OF
0:
CASE shown OF
red:
copy := pair;
yellow, green:
t2(IN := x1, PT := T#50ms);
END_CASE;
1, 3..5:
IF t0.Q THEN
relay0(feed := t3.Q AND x1, drop := x4, total := n0);
b0 := x4;
END_IF;
ELSE
y1 := x5;
END_CASE;
IF INT_TO_BOOL(n1) THEN
IF x5 OR x1 THEN
keep(S := x4, R1 := INT_TO_BOOL(copy.count));
ELSIF y5 THEN
w0 := NOT (r2 AND INT_TO_WORD(copy.count));
ELSE
CASE state OF
0:
IF y0 THEN
CASE state OF
0:
small := INT_TO_SINT(INT#3);
1, 3..5:
t3(IN := x3, PT := T#0.1s);
ELSE
state := (state + 1) MOD 4;
END_CASE;
ELSIF x1 THEN
small := INT_TO_SINT(n1);
ELSE
y0 := x0;
END_IF;
1, 3..5:
state := (state + 1) MOD 4;
ELSE
state := 2;
END_CASE;
END_IF;
IF down.Q THEN
hold(S1 := flags[0,1], R := (state = 2));
ELSIF x0 & ((mask) AND 16#0010) <> 0 THEN
IF x0 AND x1 AND both.QD THEN RETURN; END_IF;
ELSE
down(CD := x4, LD := x0, PV := 3);
END_IF;
END_IF;
t1(IN := TRUE, PT := T#20ms, Q => y3);
both(CU := x3 & x1 XOR y5, CD := (((mask AND mask)) AND 16#0010) <> 0, R := x4 AND x5, LD := x3 AND x4, PV := 3);
IF x0 XOR y0 THEN
n0 := down.CV;
ELSIF ((state = 2) AND both.QD XOR (y1) = (x1)) = ((t0.ET = T#40ms)) THEN
IF (INT#3 > k) THEN
t3(IN := x2, PT := T#0ms);
CASE shown OF
red:
r2 := SHL(mask, 3);
yellow, green:
y2 := x3;
END_CASE;
END_IF;
ELSE
b1 := x0 AND rise.Q;
END_IF;
CASE state OF
0:
state := 2;
1, 3..5:
FOR i := 4 TO 1 BY -1 DO
IF x2 THEN EXIT; END_IF;
row[i] := INT#3;
END_FOR;
ELSE
state := 2;
END_CASE;
IF (k = WORD_TO_INT(mask)) THEN
CASE state OF
0:
CASE state OF
0:
state := 0;
1, 3..5:
w0 := NOT WORD#16#0FF0;
ELSE
rise(CLK := x3);
END_CASE;
1, 3..5:
rise(CLK := x0);
ELSE
FOR i := 4 TO 1 BY -1 DO
IF flags[0,1] THEN EXIT; END_IF;
row[i] := relay1.times;
END_FOR;
END_CASE;
y1 := INT_TO_BOOL(row[3]);
END_IF;
CASE shown OF
red:
flags[0,1] := flags[1,0];
yellow, green:
r0 := k;
END_CASE;
CASE shown OF
red:
relay1(feed := down.Q & x2 & keep.Q1, drop := INT_TO_BOOL(n0), total := n1, up => b0);
yellow, green:
t3(IN := t0.Q, PT := T#20ms);
END_CASE;
rise(CLK := t0.Q AND x1);
FOR i := 4 TO 1 BY -1 DO
IF y2 THEN EXIT; END_IF;
row[i] := row[3];
END_FOR;
CASE state OF
0:
IF b2 THEN
t3(IN := t1.Q, PT := SEL(x5, T#30ms, T#80ms));
CASE shown OF
red:
w0 := NOT r2;
yellow, green:
r2 := mask;
END_CASE;
END_IF;
1, 3..5:
shown := green;
ELSE
t1(IN := x3, PT := SEL(x5, T#30ms, T#80ms));
END_CASE;
END_PROGRAM

CONFIGURATION plant
  RESOURCE cpu ON PLC
    TASK cyclic(INTERVAL := T#10ms, PRIORITY := 0);
    PROGRAM running WITH cyclic : main;
  END_RESOURCE
END_CONFIGURATION

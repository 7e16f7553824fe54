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
y5 := x2;
IF both.QD THEN
state := (state + 1) MOD 4;
t0(IN := y5, PT := T#0ms);
END_IF;
t3(IN := NOT (x5 AND x5), PT := T#0.1s);
CASE state OF
0:
y4 := (state > k);
1, 3..5:
w0 := NOT SHL(WORD#16#0FF0, 3);
ELSE
t2(IN := (t3.ET >= T#40ms), PT := T#0ms);
END_CASE;
up(CU := (state = k) XOR x3, R := x2, PV := 2);
IF (shown = green) AND (state = both.CV) THEN
keep(S := (x5) = ((shown = green)) & (x2) = (t1.Q), R1 := (both.CV < state));
ELSIF ((both.CV MOD 4) <> row[3]) THEN
copy := pair;
ELSE
FOR i := 4 TO 1 BY -1 DO
IF pair.flag XOR b1 THEN EXIT; END_IF;
row[i] := (n1 / 3);
END_FOR;
END_IF;
t0(IN := (((SHL(r2, 3) AND (w0 XOR r2))) AND 16#0010) <> 0, PT := T#0ms);
FOR i := 4 TO 1 BY -1 DO
IF t0.Q THEN EXIT; END_IF;
row[i] := (copy.count MOD 4);
END_FOR;
IF NOT (x3) THEN
IF x3 THEN
rise(CLK := b1);
t0(IN := FALSE);
END_IF;
ELSIF (t3.ET >= T#40ms) THEN
IF x4 THEN
FOR i := 4 TO 1 BY -1 DO
IF b2 THEN EXIT; END_IF;
row[i] := n0;
END_FOR;
ELSIF x0 THEN
CASE shown OF
red:
t1(IN := TRUE, PT := T#50ms, Q => b2);
yellow, green:
r2 := r2;
END_CASE;
ELSE
IF y2 THEN
t2(IN := x0, PT := T#0ms);
ELSIF y1 AND flags[0,1] THEN
both(CU := flags[0,1], CD := pair.flag, R := x4 AND x5, LD := x3 AND x4, PV := 3);
ELSE
b2 := x1;
END_IF;
END_IF;
ELSE
state := 2;
END_IF;
shown := red;
IF down.Q & up.Q THEN
IF (t2.ET < T#40ms) THEN
y2 := y2;
ELSIF INT_TO_BOOL(INT#3) THEN
y0 := (x5) = (x4);
ELSE
CASE state OF
0:
t1(IN := relay0.up, PT := T#50ms);
1, 3..5:
r2 := WORD#16#0FF0;
ELSE
state := 0;
END_CASE;
END_IF;
ELSIF y4 THEN
CASE shown OF
red:
CASE state OF
0:
t1(IN := TRUE, PT := T#20ms, Q => y2);
1, 3..5:
copy := pair;
ELSE
shown := red;
END_CASE;
yellow, green:
IF x3 THEN
state := 0;
ELSIF ((shown = green)) = (flags[1,0]) THEN
t1(IN := TRUE, PT := T#0.1s, Q => y3);
ELSE
state := 0;
END_IF;
END_CASE;
ELSE
small := INT_TO_SINT((k MOD 4));
END_IF;
y1 := (y3) = (both.QU & y2) & b1;
t1(IN := TRUE, PT := T#20ms, Q => y0);
FOR i := 4 TO 1 BY -1 DO
IF x3 AND t3.Q THEN EXIT; END_IF;
row[i] := row[3];
END_FOR;
END_PROGRAM

CONFIGURATION plant
  RESOURCE cpu ON PLC
    TASK cyclic(INTERVAL := T#10ms, PRIORITY := 0);
    PROGRAM running WITH cyclic : main;
  END_RESOURCE
END_CONFIGURATION

(* An interlocking for the example layout "loop": one passing loop on a single line.

                                    <S2  Track2  L2>
                                  +--|------------|--+
   west   PrL>      L>           /  <S1  Track1  L1>  \           <S      <PrS   east
   -----------------|-----------+----|------------|----+-----------|-----------------
            T1          V1    Point1                 Point2   V2          T2

   Signals named L are for trains that run east, and S for west. PrL and PrS are distants.
   Every input is wired so that a broken wire reads FALSE, which is the safe side. *)

TYPE
  TrackState : (Doubtful, Occupied, Clear);
  PointState : (Undetected, Moving, Normal, Reverse);
  RouteState : (Idle, Setting, Cleared, Held, Entered, Arriving, Stopping, Disturbed);
  Aspect : (Danger, Slow, Fast); (* the speed past a signal: none, 40 km/h, line speed *)
END_TYPE

(* Only Clear permits anything, and only Occupied is evidence of a train. *)
FUNCTION_BLOCK TrackCircuit
  VAR_INPUT
    relay : BOOL;       (* up while no axle shunts the rails *)
    trainBeside : BOOL; (* the relay of a neighbouring section is down *)
    resetButton : BOOL;
  END_VAR
  VAR_OUTPUT
    state : TrackState;
  END_VAR
  VAR
    pickUp : TON;
    resetEdge : R_TRIG; (* a button acts as it is pressed, so a stuck one does no harm *)
    wasClear, holdsTrain : BOOL;
  END_VAR
  VAR CONSTANT
    PICK_UP_TIME : TIME := T#2s; (* rides out a short loss of shunt *)
  END_VAR

  resetEdge(CLK := resetButton);
  pickUp(IN := relay, PT := PICK_UP_TIME);
  wasClear := wasClear OR pickUp.Q;

  (* A train that came from a neighbour must be seen to leave for one. Trains do not vanish. *)
  IF NOT relay THEN
    holdsTrain := holdsTrain OR (trainBeside AND wasClear);
  ELSIF resetEdge.Q OR (trainBeside AND NOT pickUp.Q) THEN
    holdsTrain := FALSE;
  END_IF;

  IF NOT relay THEN
    state := Occupied;
  ELSIF pickUp.Q AND NOT holdsTrain THEN
    state := Clear;
  ELSE
    state := Doubtful;
  END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK PointMachine
  VAR_INPUT
    inNormal, inReverse : BOOL;     (* the detection contacts *)
    callNormal, callReverse : BOOL; (* from a route that is being set *)
    normalButton, reverseButton, resetButton : BOOL;
    locked : BOOL;                  (* by a route, or by the start-up hold *)
    track : TrackState;
  END_VAR
  VAR_OUTPUT
    state : PointState;
    driveNormal, driveReverse : BOOL;
  END_VAR
  VAR
    motor : TON;
    normalEdge : R_TRIG; reverseEdge : R_TRIG; resetEdge : R_TRIG;
    liesNormal, liesReverse, seenNormal, seenReverse, trailed : BOOL;
  END_VAR
  VAR CONSTANT
    MOTOR_TIME : TIME := T#15s;
  END_VAR

  normalEdge(CLK := normalButton);
  reverseEdge(CLK := reverseButton);
  resetEdge(CLK := resetButton);
  liesNormal := inNormal AND NOT inReverse;
  liesReverse := inReverse AND NOT inNormal;

  (* Blades that are seen on both sides with no throw between were forced over by a train. *)
  IF resetEdge.Q OR driveNormal OR driveReverse THEN
    seenNormal := FALSE;
    seenReverse := FALSE;
  END_IF;
  seenNormal := seenNormal OR liesNormal;
  seenReverse := seenReverse OR liesReverse;
  trailed := seenNormal AND seenReverse;

  (* A throw that has begun is finished, whatever happens to the track. *)
  motor(IN := driveNormal OR driveReverse, PT := MOTOR_TIME);
  IF driveNormal OR driveReverse THEN
    driveNormal := driveNormal AND NOT liesNormal AND NOT motor.Q;
    driveReverse := driveReverse AND NOT liesReverse AND NOT motor.Q;
  ELSIF track = Clear AND NOT trailed THEN
    IF callNormal OR (normalEdge.Q AND NOT locked) THEN
      driveNormal := NOT liesNormal;
    ELSIF callReverse OR (reverseEdge.Q AND NOT locked) THEN
      driveReverse := NOT liesReverse;
    END_IF;
  END_IF;

  IF driveNormal OR driveReverse THEN
    state := Moving;
  ELSIF liesNormal AND NOT trailed THEN
    state := Normal;
  ELSIF liesReverse AND NOT trailed THEN
    state := Reverse;
  ELSE
    state := Undetected;
  END_IF;
END_FUNCTION_BLOCK

(* Every route here has two sections: the one with the point, and the track beyond it. *)
FUNCTION_BLOCK TrainRoute
  VAR_INPUT
    setButton, cancelButton, releaseButton : BOOL;
    free : BOOL;               (* nothing in conflict is set *)
    proved : BOOL;             (* its lamps are whole, and the flank signal is at danger *)
    point, needs : PointState; (* how its point lies, and how it must *)
    first, second : TrackState;
    overlap : TrackState := Clear; (* a departure has none *)
    approach : BOOL;           (* a driver may have seen the signal, or its warning *)
    goesOn : BOOL := TRUE;     (* the train need not stop at the end of the route *)
  END_VAR
  VAR_OUTPUT
    calls : BOOL;              (* asks for its point *)
    locks : BOOL;              (* holds its point and the section round it *)
    active : BOOL;             (* holds anything at all, if only its overlap *)
    proceed, approached : BOOL;
  END_VAR
  VAR
    state, before : RouteState;
    setEdge : R_TRIG; cancelEdge : R_TRIG; releaseEdge : R_TRIG;
    cancelDelay : TON; approachDelay : TON; releaseDelay : TON; stopDelay : TON;
    empty, safe, takenBack, cancelling, releasing, timeUp, movedOn : BOOL;
  END_VAR
  VAR CONSTANT
    CANCEL_TIME : TIME := T#5s;
    APPROACH_TIME : TIME := T#3m; (* an approaching train has stopped, or entered *)
    RELEASE_TIME : TIME := T#3m;
    STOP_TIME : TIME := T#83s;    (* a train on the station track has come to a stand *)
  END_VAR

  setEdge(CLK := setButton);
  cancelEdge(CLK := cancelButton);
  releaseEdge(CLK := releaseButton);
  takenBack := cancelButton OR releaseButton;
  empty := first = Clear AND second = Clear;
  safe := empty AND overlap = Clear AND point = needs AND proved;

  cancelDelay(IN := cancelling, PT := CANCEL_TIME);
  approachDelay(IN := cancelling, PT := APPROACH_TIME);
  releaseDelay(IN := releasing, PT := RELEASE_TIME);
  stopDelay(IN := state = Arriving OR state = Stopping, PT := STOP_TIME);
  timeUp := approachDelay.Q OR (cancelDelay.Q AND NOT approached);

  before := state;
  CASE state OF
    Idle:
      IF setEdge.Q AND free AND empty AND overlap = Clear AND NOT takenBack THEN
        state := Setting;
      END_IF;
    Setting: (* the signal has not cleared yet, so the route may be given up at once *)
      IF takenBack OR (point <> needs AND point <> Moving) THEN
        state := Idle;
      ELSIF safe THEN
        state := Cleared;
      END_IF;
    Cleared, Held: (* nothing leads back to Cleared: a signal that has dropped stays at danger *)
      IF first = Occupied AND second = Clear THEN
        state := Entered;
      ELSIF first = Occupied THEN
        state := Disturbed; (* occupied out of turn: only the emergency release frees it *)
      ELSIF timeUp AND empty THEN
        state := Idle;
      ELSIF takenBack OR NOT safe THEN
        state := Held;
      END_IF;
    Entered:
      IF second = Occupied THEN
        state := Arriving;
      END_IF;
    Arriving:
      IF first = Clear AND second = Occupied THEN
        state := Stopping;
      END_IF;
    Stopping: (* the point is free again, and only the overlap is held *)
      IF goesOn OR stopDelay.Q OR second = Clear THEN
        state := Idle;
      END_IF;
  END_CASE;

  (* A train that moves on in the route stops both countdowns. *)
  movedOn := state <> before AND state <> Held;
  IF releaseDelay.Q AND NOT movedOn THEN
    state := Idle;
  END_IF;
  releasing := (releasing OR releaseEdge.Q) AND state <> Idle AND NOT movedOn;
  cancelling := (cancelling OR cancelEdge.Q) AND state = Held AND empty;

  calls := state = Setting;
  proceed := state = Cleared;
  active := state <> Idle;
  locks := active AND state <> Stopping;
  approached := active AND (approached OR (proceed AND approach));
END_FUNCTION_BLOCK

(* The neighbour may send a train only while it is accepted. *)
FUNCTION_BLOCK LineEnd
  VAR_INPUT
    offered : BOOL;
    free : BOOL; (* no departure is set towards this end *)
    track : TrackState;
  END_VAR
  VAR_OUTPUT
    accept : BOOL;
    expected : BOOL; (* a train may be on its way, even if the offer has been withdrawn *)
  END_VAR
  VAR
    withdrawn : TON;
  END_VAR
  VAR CONSTANT
    WITHDRAW_TIME : TIME := T#3m;
  END_VAR

  accept := offered AND free AND track = Clear;
  withdrawn(IN := expected AND NOT accept, PT := WITHDRAW_TIME);
  expected := accept OR (expected AND track <> Occupied AND NOT withdrawn.Q);
END_FUNCTION_BLOCK

(* The upper lamp tells of the next signal, and the lower yellow limits the speed past this one.
   A failed green falls back to yellow. A failed yellow drops the route: see its input "proved". *)
FUNCTION_BLOCK LightSignal
  VAR_INPUT
    straight, diverging : BOOL; (* a route from it is cleared *)
    ahead : Aspect;
    greenOk : BOOL;
  END_VAR
  VAR_OUTPUT
    shows : Aspect;
    red, green, yellow, flash, lower : BOOL;
  END_VAR

  IF diverging THEN
    shows := Slow;
  ELSIF straight THEN
    shows := Fast;
  ELSE
    shows := Danger;
  END_IF;
  red := shows = Danger;
  green := NOT red AND ahead = Fast AND greenOk;
  yellow := NOT red AND NOT green;
  flash := yellow AND ahead = Slow;
  lower := shows = Slow;
END_FUNCTION_BLOCK

PROGRAM Interlocking
  VAR
    (* Track relays, point detection and offers *)
    T1_Relay AT %IX0.0 : BOOL; T2_Relay AT %IX0.1 : BOOL;
    V1_Relay AT %IX0.2 : BOOL; V2_Relay AT %IX0.3 : BOOL;
    Track1_Relay AT %IX0.4 : BOOL; Track2_Relay AT %IX0.5 : BOOL;
    Point1_InNormal AT %IX0.6 : BOOL; Point1_InReverse AT %IX0.7 : BOOL;
    Point2_InNormal AT %IX1.0 : BOOL; Point2_InReverse AT %IX1.1 : BOOL;
    West_Offered AT %IX1.2 : BOOL; East_Offered AT %IX1.3 : BOOL;
    (* Signal proving: a signal is at danger; a lamp is whole, lit or not *)
    L_AtStop AT %IX2.0 : BOOL; L1_AtStop AT %IX2.1 : BOOL; L2_AtStop AT %IX2.2 : BOOL;
    S_AtStop AT %IX2.3 : BOOL; S1_AtStop AT %IX2.4 : BOOL; S2_AtStop AT %IX2.5 : BOOL;
    PrL_GreenOk AT %IX2.6 : BOOL; PrL_YellowOk AT %IX2.7 : BOOL;
    L_RedOk AT %IX3.0 : BOOL; L_GreenOk AT %IX3.1 : BOOL;
    L_YellowOk AT %IX3.2 : BOOL; L_LowerOk AT %IX3.3 : BOOL;
    L_WhiteOk AT %IX3.4 : BOOL; L1_RedOk AT %IX3.5 : BOOL;
    L1_GreenOk AT %IX3.6 : BOOL; L1_YellowOk AT %IX3.7 : BOOL;
    L2_RedOk AT %IX4.0 : BOOL; L2_GreenOk AT %IX4.1 : BOOL;
    L2_YellowOk AT %IX4.2 : BOOL; L2_LowerOk AT %IX4.3 : BOOL;
    PrS_GreenOk AT %IX4.4 : BOOL; PrS_YellowOk AT %IX4.5 : BOOL;
    S_RedOk AT %IX4.6 : BOOL; S_GreenOk AT %IX4.7 : BOOL;
    S_YellowOk AT %IX5.0 : BOOL; S_LowerOk AT %IX5.1 : BOOL;
    S_WhiteOk AT %IX5.2 : BOOL; S1_RedOk AT %IX5.3 : BOOL;
    S1_GreenOk AT %IX5.4 : BOOL; S1_YellowOk AT %IX5.5 : BOOL;
    S2_RedOk AT %IX5.6 : BOOL; S2_GreenOk AT %IX5.7 : BOOL;
    S2_YellowOk AT %IX6.0 : BOOL; S2_LowerOk AT %IX6.1 : BOOL;
    (* The operator's buttons *)
    L_L1_Set AT %IX7.0 : BOOL; L_L1_Cancel AT %IX7.1 : BOOL;
    L_L2_Set AT %IX7.2 : BOOL; L_L2_Cancel AT %IX7.3 : BOOL;
    S_S1_Set AT %IX7.4 : BOOL; S_S1_Cancel AT %IX7.5 : BOOL;
    S_S2_Set AT %IX7.6 : BOOL; S_S2_Cancel AT %IX7.7 : BOOL;
    L1_T2_Set AT %IX8.0 : BOOL; L1_T2_Cancel AT %IX8.1 : BOOL;
    L2_T2_Set AT %IX8.2 : BOOL; L2_T2_Cancel AT %IX8.3 : BOOL;
    S1_T1_Set AT %IX8.4 : BOOL; S1_T1_Cancel AT %IX8.5 : BOOL;
    S2_T1_Set AT %IX8.6 : BOOL; S2_T1_Cancel AT %IX8.7 : BOOL;
    L_L1_Release AT %IX9.0 : BOOL; L_L2_Release AT %IX9.1 : BOOL;
    S_S1_Release AT %IX9.2 : BOOL; S_S2_Release AT %IX9.3 : BOOL;
    L1_T2_Release AT %IX9.4 : BOOL; L2_T2_Release AT %IX9.5 : BOOL;
    S1_T1_Release AT %IX9.6 : BOOL; S2_T1_Release AT %IX9.7 : BOOL;
    Point1_Normal AT %IX10.0 : BOOL; Point1_Reverse AT %IX10.1 : BOOL;
    Point2_Normal AT %IX10.2 : BOOL; Point2_Reverse AT %IX10.3 : BOOL;
    Point1_Reset AT %IX10.4 : BOOL; Point2_Reset AT %IX10.5 : BOOL;
    V1_Reset AT %IX10.6 : BOOL; V2_Reset AT %IX10.7 : BOOL;
    Track1_Reset AT %IX11.0 : BOOL; Track2_Reset AT %IX11.1 : BOOL;
    Confirm AT %IX11.2 : BOOL;
    (* Point motors, acceptances and the alarm *)
    Point1_DriveNormal AT %QX0.0 : BOOL; Point1_DriveReverse AT %QX0.1 : BOOL;
    Point2_DriveNormal AT %QX0.2 : BOOL; Point2_DriveReverse AT %QX0.3 : BOOL;
    West_Accept AT %QX0.4 : BOOL; East_Accept AT %QX0.5 : BOOL;
    Alarm AT %QX0.6 : BOOL;
    (* Lamps *)
    PrL_Green AT %QX1.0 : BOOL; PrL_Yellow AT %QX1.1 : BOOL; PrL_Flash AT %QX1.2 : BOOL;
    L_Red AT %QX1.3 : BOOL; L_Green AT %QX1.4 : BOOL; L_Yellow AT %QX1.5 : BOOL;
    L_Lower AT %QX1.6 : BOOL; L_Flash AT %QX1.7 : BOOL;
    L1_Red AT %QX2.0 : BOOL; L1_Green AT %QX2.1 : BOOL; L1_Yellow AT %QX2.2 : BOOL;
    L2_Red AT %QX2.3 : BOOL; L2_Green AT %QX2.4 : BOOL;
    L2_Yellow AT %QX2.5 : BOOL; L2_Lower AT %QX2.6 : BOOL;
    PrS_Green AT %QX2.7 : BOOL; PrS_Yellow AT %QX3.0 : BOOL; PrS_Flash AT %QX3.1 : BOOL;
    S_Red AT %QX3.2 : BOOL; S_Green AT %QX3.3 : BOOL; S_Yellow AT %QX3.4 : BOOL;
    S_Lower AT %QX3.5 : BOOL; S_Flash AT %QX3.6 : BOOL;
    S1_Red AT %QX3.7 : BOOL; S1_Green AT %QX4.0 : BOOL; S1_Yellow AT %QX4.1 : BOOL;
    S2_Red AT %QX4.2 : BOOL; S2_Green AT %QX4.3 : BOOL;
    S2_Yellow AT %QX4.4 : BOOL; S2_Lower AT %QX4.5 : BOOL;
  END_VAR
  VAR
    startUp : TON;
    confirmEdge : R_TRIG;
    running : BOOL;
    starter : Aspect;
    T1 : TrackCircuit; V1 : TrackCircuit; Track1 : TrackCircuit;
    Track2 : TrackCircuit; V2 : TrackCircuit; T2 : TrackCircuit;
    Point1 : PointMachine; Point2 : PointMachine;
    West : LineEnd; East : LineEnd;
    L_L1 : TrainRoute; L_L2 : TrainRoute; S_S1 : TrainRoute; S_S2 : TrainRoute;
    L1_T2 : TrainRoute; L2_T2 : TrainRoute; S1_T1 : TrainRoute; S2_T1 : TrainRoute;
    SigL : LightSignal; SigL1 : LightSignal; SigL2 : LightSignal; SigS : LightSignal;
    SigS1 : LightSignal; SigS2 : LightSignal; SigPrL : LightSignal; SigPrS : LightSignal;
  END_VAR
  VAR CONSTANT
    START_UP_TIME : TIME := T#3m;
  END_VAR

  (* Causes come before their effects, so that a signal drops in the scan that sees the danger. *)

  (* A restart forgets every lock. Wait until trains have stopped, or the operator confirms it. *)
  startUp(IN := TRUE, PT := START_UP_TIME);
  confirmEdge(CLK := Confirm);
  running := running OR startUp.Q OR confirmEdge.Q;

  (* Track. A train may leave T1 and T2 for the neighbour, unseen. *)
  T1(relay := T1_Relay);
  V1(relay := V1_Relay, resetButton := V1_Reset,
     trainBeside := NOT (T1_Relay AND Track1_Relay AND Track2_Relay));
  Track1(relay := Track1_Relay, resetButton := Track1_Reset,
         trainBeside := NOT (V1_Relay AND V2_Relay));
  Track2(relay := Track2_Relay, resetButton := Track2_Reset,
         trainBeside := NOT (V1_Relay AND V2_Relay));
  V2(relay := V2_Relay, resetButton := V2_Reset,
     trainBeside := NOT (T2_Relay AND Track1_Relay AND Track2_Relay));
  T2(relay := T2_Relay);

  (* Points *)
  Point1(inNormal := Point1_InNormal, inReverse := Point1_InReverse, track := V1.state,
         callNormal := L_L1.calls OR S1_T1.calls, callReverse := L_L2.calls OR S2_T1.calls,
         normalButton := Point1_Normal, reverseButton := Point1_Reverse,
         resetButton := Point1_Reset,
         locked := NOT running OR L_L1.locks OR L_L2.locks OR S1_T1.locks OR S2_T1.locks,
         driveNormal => Point1_DriveNormal, driveReverse => Point1_DriveReverse);
  Point2(inNormal := Point2_InNormal, inReverse := Point2_InReverse, track := V2.state,
         callNormal := S_S1.calls OR L1_T2.calls, callReverse := S_S2.calls OR L2_T2.calls,
         normalButton := Point2_Normal, reverseButton := Point2_Reverse,
         resetButton := Point2_Reset,
         locked := NOT running OR S_S1.locks OR S_S2.locks OR L1_T2.locks OR L2_T2.locks,
         driveNormal => Point2_DriveNormal, driveReverse => Point2_DriveReverse);

  (* Neighbours *)
  West(offered := West_Offered, track := T1.state, accept => West_Accept,
       free := running AND NOT (S1_T1.locks OR S2_T1.locks));
  East(offered := East_Offered, track := T2.state, accept => East_Accept,
       free := running AND NOT (L1_T2.locks OR L2_T2.locks));

  (* Arrivals. Each call is a row of the control table. A route sees at once what those above it
     have taken, so of two that are asked for in one scan only the first is set. *)
  L_L1(setButton := L_L1_Set, cancelButton := L_L1_Cancel, releaseButton := L_L1_Release,
       point := Point1.state, needs := Normal, first := V1.state, second := Track1.state,
       free := running AND NOT (L_L2.locks OR S1_T1.locks OR S2_T1.locks
                                OR S_S1.active OR S_S2.active OR L2_T2.locks),
       proved := S2_AtStop AND L_YellowOk, overlap := V2.state,
       approach := T1.state <> Clear OR West.expected, goesOn := L1_T2.proceed);
  L_L2(setButton := L_L2_Set, cancelButton := L_L2_Cancel, releaseButton := L_L2_Release,
       point := Point1.state, needs := Reverse, first := V1.state, second := Track2.state,
       free := running AND NOT (L_L1.locks OR S1_T1.locks OR S2_T1.locks
                                OR S_S1.active OR S_S2.active OR L1_T2.locks),
       proved := S1_AtStop AND L_YellowOk AND L_LowerOk, overlap := V2.state,
       approach := T1.state <> Clear OR West.expected, goesOn := L2_T2.proceed);
  S_S1(setButton := S_S1_Set, cancelButton := S_S1_Cancel, releaseButton := S_S1_Release,
       point := Point2.state, needs := Normal, first := V2.state, second := Track1.state,
       free := running AND NOT (S_S2.locks OR L1_T2.locks OR L2_T2.locks
                                OR L_L1.active OR L_L2.active OR S2_T1.locks),
       proved := L2_AtStop AND S_YellowOk, overlap := V1.state,
       approach := T2.state <> Clear OR East.expected, goesOn := S1_T1.proceed);
  S_S2(setButton := S_S2_Set, cancelButton := S_S2_Cancel, releaseButton := S_S2_Release,
       point := Point2.state, needs := Reverse, first := V2.state, second := Track2.state,
       free := running AND NOT (S_S1.locks OR L1_T2.locks OR L2_T2.locks
                                OR L_L1.active OR L_L2.active OR S1_T1.locks),
       proved := L1_AtStop AND S_YellowOk AND S_LowerOk, overlap := V1.state,
       approach := T2.state <> Clear OR East.expected, goesOn := S2_T1.proceed);

  (* Departures. Their approach reaches back to the home signal, for a train that runs through. *)
  L1_T2(setButton := L1_T2_Set, cancelButton := L1_T2_Cancel, releaseButton := L1_T2_Release,
        point := Point2.state, needs := Normal, first := V2.state, second := T2.state,
        free := running AND NOT (L2_T2.locks OR S_S1.locks OR S_S2.locks
                                 OR L_L2.active OR East.expected),
        proved := L2_AtStop AND L1_YellowOk,
        approach := Track1.state <> Clear OR V1.state <> Clear OR L_L1.approached);
  L2_T2(setButton := L2_T2_Set, cancelButton := L2_T2_Cancel, releaseButton := L2_T2_Release,
        point := Point2.state, needs := Reverse, first := V2.state, second := T2.state,
        free := running AND NOT (L1_T2.locks OR S_S1.locks OR S_S2.locks
                                 OR L_L1.active OR East.expected),
        proved := L1_AtStop AND L2_YellowOk AND L2_LowerOk,
        approach := Track2.state <> Clear OR V1.state <> Clear OR L_L2.approached);
  S1_T1(setButton := S1_T1_Set, cancelButton := S1_T1_Cancel, releaseButton := S1_T1_Release,
        point := Point1.state, needs := Normal, first := V1.state, second := T1.state,
        free := running AND NOT (S2_T1.locks OR L_L1.locks OR L_L2.locks
                                 OR S_S2.active OR West.expected),
        proved := S2_AtStop AND S1_YellowOk,
        approach := Track1.state <> Clear OR V2.state <> Clear OR S_S1.approached);
  S2_T1(setButton := S2_T1_Set, cancelButton := S2_T1_Cancel, releaseButton := S2_T1_Release,
        point := Point1.state, needs := Reverse, first := V1.state, second := T1.state,
        free := running AND NOT (S1_T1.locks OR L_L1.locks OR L_L2.locks
                                 OR S_S1.active OR West.expected),
        proved := S1_AtStop AND S2_YellowOk AND S2_LowerOk,
        approach := Track2.state <> Clear OR V2.state <> Clear OR S_S2.approached);

  (* Signals, against the direction of travel: each needs the aspect of the one ahead. *)
  SigL1(straight := L1_T2.proceed, ahead := Fast, greenOk := L1_GreenOk,
        red => L1_Red, green => L1_Green, yellow => L1_Yellow);
  SigL2(diverging := L2_T2.proceed, ahead := Fast, greenOk := L2_GreenOk,
        red => L2_Red, green => L2_Green, yellow => L2_Yellow, lower => L2_Lower);
  IF L_L2.proceed THEN starter := SigL2.shows; ELSE starter := SigL1.shows; END_IF;
  SigL(straight := L_L1.proceed, diverging := L_L2.proceed, ahead := starter, greenOk := L_GreenOk,
       red => L_Red, green => L_Green, yellow => L_Yellow, lower => L_Lower, flash => L_Flash);
  SigPrL(straight := TRUE, ahead := SigL.shows, greenOk := PrL_GreenOk,
         green => PrL_Green, yellow => PrL_Yellow, flash => PrL_Flash);
  SigS1(straight := S1_T1.proceed, ahead := Fast, greenOk := S1_GreenOk,
        red => S1_Red, green => S1_Green, yellow => S1_Yellow);
  SigS2(diverging := S2_T1.proceed, ahead := Fast, greenOk := S2_GreenOk,
        red => S2_Red, green => S2_Green, yellow => S2_Yellow, lower => S2_Lower);
  IF S_S2.proceed THEN starter := SigS2.shows; ELSE starter := SigS1.shows; END_IF;
  SigS(straight := S_S1.proceed, diverging := S_S2.proceed, ahead := starter, greenOk := S_GreenOk,
       red => S_Red, green => S_Green, yellow => S_Yellow, lower => S_Lower, flash => S_Flash);
  SigPrS(straight := TRUE, ahead := SigS.shows, greenOk := PrS_GreenOk,
         green => PrS_Green, yellow => PrS_Yellow, flash => PrS_Flash);

  (* These failures leave nothing safer to show, so they only call the technician. *)
  Alarm := NOT (L_RedOk AND L1_RedOk AND L2_RedOk AND L_WhiteOk AND PrL_YellowOk
                AND S_RedOk AND S1_RedOk AND S2_RedOk AND S_WhiteOk AND PrS_YellowOk)
           OR (L_Red AND NOT L_AtStop) OR (S_Red AND NOT S_AtStop);
END_PROGRAM

CONFIGURATION Lipa
  RESOURCE Cpu ON PLC
    TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 0);
    PROGRAM Main WITH Cyclic : Interlocking;
  END_RESOURCE
END_CONFIGURATION

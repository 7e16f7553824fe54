"""The logic as IEC 61131-3 Structured Text, with its wires at OpenPLC's Modbus addresses."""

from collections.abc import Iterator

from hradlo.logic.engine.expr import Expr, Syntax, printed
from hradlo.logic.engine.program import Machine, Output, Rung, Tally, Timer
from hradlo.logic.export.listing import Listing
from hradlo.logic.export.names import comment
from hradlo.logic.interlocking import Interlocking

_ST = Syntax("NOT ", " AND ", " OR ", "TRUE", "FALSE")
_END = """\
END_PROGRAM

CONFIGURATION Config0
  RESOURCE Res0 ON PLC
    TASK scan_task(INTERVAL := T#10ms, PRIORITY := 0);
    PROGRAM scan_instance WITH scan_task : hradlo_logic;
  END_RESOURCE
END_CONFIGURATION
"""


def first_output_coil(logic: Interlocking) -> int:
    """After the inputs, the commands, the restart and the heartbeat, in a byte of their own.

    OpenPLC v3 sets the whole last byte when a client writes several coils.
    """
    written = len(logic.wires.inputs) + len(logic.program.commands) + 2
    return written + -written % 8


def st_files(listing: Listing) -> dict[str, str]:
    head = f"(* {listing.title}\n   {listing.warning} *)\n"
    return {"hradlo_logic.st": "\n".join([head, *_Printer(listing).lines()])}


class _Printer:
    def __init__(self, listing: Listing) -> None:
        self._listing, self._name = listing, listing.name

    def lines(self) -> Iterator[str]:
        listing = self._listing
        yield "PROGRAM hradlo_logic"
        yield from self._variables()
        yield "\n(* A command acts in the scan in which it goes to TRUE. *)"
        for command in listing.commands:
            wire, held = self._name("in", command), self._name("was", command)
            yield f"{self._bit(command)} := {wire} AND NOT {held}; {held} := {wire};"
        yield "\nIF restart THEN"
        yield from (f"  {line}" for line in self._restart())
        yield "ELSE"
        for rung in listing.logic.program.rungs:
            yield from (f"  {line}" for line in self._rung(rung))
        yield "END_IF;"
        yield _END

    def _variables(self) -> Iterator[str]:
        listing, wires, name = self._listing, self._listing.logic.wires, self._name
        coils = [*(name("in", wire) for wire in listing.inputs), "restart", "heartbeat"]
        yield "VAR"
        outputs = (name("out", wire) for wire in wires.outputs)
        for at, coil in (*enumerate(coils), *enumerate(outputs, first_output_coil(listing.logic))):
            yield f"  {coil} AT %QX{at // 8}.{at % 8} : BOOL;"
        yield from (
            f"  {name('in', word)} AT %QW{at} : UINT;" for at, word in enumerate(wires.words)
        )
        yield "END_VAR\nVAR CONSTANT"
        for table in listing.tables:
            for number, state in enumerate(table.states):
                yield f"  {name('is', f'{table.name} {state}')} : INT := {number};"
        yield "END_VAR\nVAR\n  axles : DINT;"
        for machine in listing.machines:
            initial = machine.table.states.index(machine.initial)
            yield f"  {name('m', machine.name)} : INT := {initial};"
        guards = sorted({guard for table in listing.tables for guard in table.guards})
        flags = [*(f"g_{guard}" for guard in guards), *map(self._bit, listing.bits)]
        flags += [
            name(prefix, command) for command in listing.commands for prefix in ("cmd", "was")
        ]
        yield from (f"  {flag} : BOOL;" for flag in flags)
        yield from (f"  {name('ton', timer.name)} : TON;" for timer in listing.timers)
        for tally in listing.tallies:
            yield from (f"  {self._base(tally, word)} : UINT;" for word in tally.signs)
        yield "END_VAR"

    def _restart(self) -> Iterator[str]:
        listing = self._listing
        for machine in listing.machines:
            yield f"{self._name('m', machine.name)} := {listing.state(machine, machine.initial)};"
        for bit in (*listing.bits, *listing.logic.wires.outputs):
            yield f"{self._bit(bit)} := FALSE;"
        yield from (f"{self._name('ton', timer.name)}(IN := FALSE);" for timer in listing.timers)

    def _base(self, tally: Tally, word: str) -> str:
        return self._name("base", f"{tally.name} {word}")

    def _bit(self, name: str) -> str:
        if name not in self._listing.states:
            return self._name(self._listing.prefixes[name], name)
        machine, state = self._listing.states[name]
        return f"({self._name('m', machine.name)} = {self._listing.state(machine, state)})"

    def _expr(self, expr: Expr) -> str:
        return printed(expr, self._bit, _ST)

    def _rung(self, rung: Rung) -> Iterator[str]:
        match rung:
            case Machine():
                yield from self._machine(rung)
            case Timer() if rung.seconds:
                timer, length_ms = self._name("ton", rung.name), self._listing.length_ms(rung)
                yield f"{timer}(IN := {self._expr(rung.running)}, PT := T#{length_ms}ms);"
                yield f"{self._bit(rung.name)} := {timer}.Q;"
            case Timer():
                yield f"{self._bit(rung.name)} := {self._expr(rung.running)};"
            case Output():
                yield f"{self._bit(rung.name)} := {self._expr(rung.value)};"
            case Tally():
                yield from self._tally(rung)

    def _machine(self, machine: Machine) -> Iterator[str]:
        listing, variable = self._listing, self._name("m", machine.name)
        yield f"(* {comment(f'{machine.kind} {machine.element}')} *)"
        for guard in sorted(machine.table.guards):
            yield f"g_{guard} := {self._expr(machine.guards[guard])};"
        for at, step in enumerate(machine.table.transitions):
            sources = " OR ".join(f"{variable} = {listing.state(machine, s)}" for s in step.sources)
            terms = [f"({sources})", *(f"g_{g}" for g in step.when)]
            terms += [f"NOT g_{guard}" for guard in step.unless]
            yield f"{'ELSIF' if at else 'IF'} {' AND '.join(terms)} THEN"
            yield f"  {variable} := {listing.state(machine, step.target)};"
        yield "END_IF;"

    def _tally(self, tally: Tally) -> Iterator[str]:
        even, negative, moved, zeroed = map(self._bit, tally.writes)
        yield f"(* the axles in {comment(tally.name.partition(':')[2])} *)"
        yield f"axles := 0; {moved} := FALSE; {zeroed} := {self._expr(tally.zero)};"
        for word, sign in tally.signs.items():
            count, base = self._name("in", word), self._base(tally, word)
            yield f"IF {zeroed} THEN {base} := {count}; END_IF;"
            yield f"IF {base} <> {count} THEN {moved} := TRUE; END_IF;"
            step = f"({sign}) * (UINT_TO_DINT({count}) - UINT_TO_DINT({base}))"
            yield f"axles := (axles + 131072 + {step}) MOD 65536;"
        yield f"{even} := axles = 0; {negative} := axles >= 32768;"

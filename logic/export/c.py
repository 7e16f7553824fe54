"""The logic as C99, with no heap."""

from collections.abc import Iterable, Iterator

from hradlo.logic.engine.expr import Expr, Syntax, printed
from hradlo.logic.engine.program import Machine, Output, Rung, Tally, Timer
from hradlo.logic.export.listing import Listing
from hradlo.logic.export.names import comment

_C = Syntax("!", " && ", " || ", "true", "false")

_API = """\
/* All that the logic reads, writes and remembers. Each bit is 0 or 1, and restrictive at 0. */
typedef struct {
  uint8_t in[HRADLO_INPUTS];        /* set before each scan; a command acts when it goes to 1 */
  uint16_t word[HRADLO_WORDS + 1];  /* set before each scan: wrapping axle counts */
  uint8_t out[HRADLO_OUTPUTS];      /* read after each scan */
  uint8_t state[HRADLO_MACHINES];
  uint8_t bit[HRADLO_BITS + 1];
  uint8_t command[HRADLO_COMMANDS], pressed[HRADLO_COMMANDS];
  uint8_t running[HRADLO_TIMERS];
  uint32_t began_ms[HRADLO_TIMERS];
  uint16_t base[HRADLO_BASES + 1];
} hradlo_logic;

#ifdef __cplusplus
extern "C" {
#endif
/* Start afresh, as after power-up. */
void hradlo_start(hradlo_logic *l);
/* One scan. The clock may wrap. */
void hradlo_scan(hradlo_logic *l, uint32_t now_ms);
#ifdef __cplusplus
}
#endif
"""
_TIMER = """\
/* An on-delay. Once over it stays so, whatever the clock does. */
static void on_delay(hradlo_logic *l, int at, bool running, uint32_t length_ms, uint32_t now_ms) {
  if (running && !l->running[at]) l->began_ms[at] = now_ms;
  l->running[at] = running;
  l->bit[at] = running && (l->bit[at] || (uint32_t)(now_ms - l->began_ms[at]) >= length_ms);
}
"""


def c_files(listing: Listing) -> dict[str, str]:
    printer = _Printer(listing)
    head = f"/* {listing.title}\n   {listing.warning} */\n"
    parts = {"hradlo_logic.h": printer.header(), "hradlo_logic.c": printer.source()}
    return {name: "\n".join([head, *lines, ""]) for name, lines in parts.items()}


class _Printer:
    def __init__(self, listing: Listing) -> None:
        self._listing, self._bases = listing, 0

    def _name(self, prefix: str, text: str) -> str:
        return self._listing.name(prefix.upper(), text)

    def _enum(self, prefix: str, names: Iterable[str], count: str) -> Iterator[str]:
        yield "enum {"
        yield from (f"  {self._name(prefix, name)}," for name in names)
        yield f"  HRADLO_{count}\n}};\n"

    def header(self) -> Iterator[str]:
        listing, wires = self._listing, self._listing.logic.wires
        yield "#ifndef HRADLO_LOGIC_H\n#define HRADLO_LOGIC_H\n\n#include <stdint.h>\n"
        yield "/* The wires, in the order of their addresses in io-map.toml. */"
        yield from self._enum("in", listing.inputs, "INPUTS")
        yield from self._enum("word", wires.words, "WORDS")
        yield from self._enum("out", wires.outputs, "OUTPUTS")
        yield "/* The machines, and the states of each kind. */"
        yield from self._enum("m", (machine.name for machine in listing.machines), "MACHINES")
        for table in listing.tables:
            states = (listing.name("is", f"{table.name} {state}") for state in table.states)
            yield f"enum {{ {', '.join(states)} }};"
        yield "\n/* The timers, and then the other bits inside the logic. */"
        yield from self._enum("bit", listing.bits, "BITS")
        yield f"#define HRADLO_COMMANDS {len(listing.commands)}"
        yield f"#define HRADLO_TIMERS {len(listing.timers)}"
        yield f"#define HRADLO_BASES {sum(len(tally.signs) for tally in listing.tallies)}\n"
        yield _API
        yield "#endif"

    def source(self) -> Iterator[str]:
        listing = self._listing
        yield '#include "hradlo_logic.h"\n\n#include <stdbool.h>\n#include <string.h>\n'
        yield "#define FIRST_COMMAND (HRADLO_INPUTS - HRADLO_COMMANDS)"
        yield "#define GIVEN(input) l->command[(input) - FIRST_COMMAND]\n"
        yield _TIMER
        for machine in listing.machines:
            yield from self._machine(machine)
        yield "void hradlo_start(hradlo_logic *l) {\n  memset(l, 0, sizeof *l);"
        for machine in listing.machines:
            if machine.initial != machine.table.states[0]:
                yield f"  {self._state(machine)} = {listing.state(machine, machine.initial)};"
        yield "}\n\nvoid hradlo_scan(hradlo_logic *l, uint32_t now_ms) {"
        yield "  for (int at = 0; at < HRADLO_COMMANDS; at++) {"
        yield "    l->command[at] = l->in[FIRST_COMMAND + at] && !l->pressed[at];"
        yield "    l->pressed[at] = l->in[FIRST_COMMAND + at];\n  }"
        for rung in listing.logic.program.rungs:
            yield from (f"  {line}" for line in self._rung(rung))
        yield "}"

    def _state(self, machine: Machine) -> str:
        return f"l->state[{self._name('m', machine.name)}]"

    def _bit(self, name: str) -> str:
        if name in self._listing.states:
            machine, state = self._listing.states[name]
            return f"({self._state(machine)} == {self._listing.state(machine, state)})"
        prefix = self._listing.prefixes[name]
        if prefix == "cmd":
            return f"GIVEN({self._name('in', name)})"
        return f"l->{prefix}[{self._name(prefix, name)}]"

    def _expr(self, expr: Expr) -> str:
        return printed(expr, self._bit, _C)

    def _machine(self, machine: Machine) -> Iterator[str]:
        listing, table = self._listing, machine.table
        yield f"/* {comment(f'{machine.kind} {machine.element}')} */"
        yield f"static void {listing.name('step', machine.name)}(hradlo_logic *l) {{"
        for guard in sorted(table.guards):
            yield f"  const bool g_{guard} = {self._expr(machine.guards[guard])};"
        yield f"  uint8_t *state = &{self._state(machine)};\n  switch (*state) {{"
        for state, steps in table.steps_from.items():
            yield f"  case {listing.state(machine, state)}:"
            for at, step in enumerate(steps):
                terms = [*(f"g_{g}" for g in step.when), *(f"!g_{g}" for g in step.unless)]
                test = f"{'else ' * bool(at)}if ({' && '.join(terms) or 'true'})"
                yield f"    {test} *state = {listing.state(machine, step.target)};"
            yield "    break;"
        yield "  }\n}\n"

    def _rung(self, rung: Rung) -> Iterator[str]:
        match rung:
            case Machine():
                yield f"{self._listing.name('step', rung.name)}(l);"
            case Timer():
                at, length_ms = self._name("bit", rung.name), self._listing.length_ms(rung)
                yield f"on_delay(l, {at}, {self._expr(rung.running)}, {length_ms}UL, now_ms);"
            case Output():
                yield f"{self._bit(rung.name)} = {self._expr(rung.value)};"
            case Tally():
                yield from self._tally(rung)

    def _tally(self, tally: Tally) -> Iterator[str]:
        even, negative, moved, zeroed = map(self._bit, tally.writes)
        yield f"{{ /* the axles in {comment(tally.name.partition(':')[2])} */"
        yield "  uint16_t axles = 0;"
        yield f"  {zeroed} = {self._expr(tally.zero)};"
        yield f"  {moved} = false;"
        for word, sign in tally.signs.items():
            count, base = f"l->word[{self._name('word', word)}]", f"l->base[{self._bases}]"
            self._bases += 1
            yield f"  if ({zeroed}) {base} = {count};"
            yield f"  if ({base} != {count}) {moved} = true;"
            yield f"  axles = (uint16_t)(axles + {sign % 65536}UL * (uint16_t)({count} - {base}));"
        yield f"  {even} = axles == 0;"
        yield f"  {negative} = axles >= 0x8000U;"
        yield "}"

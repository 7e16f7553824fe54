"""A counterexample as a record, which is read and replayed like that of any run."""

from pathlib import Path

from hradlo.logic.engine.scan import nanoseconds
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.proof.trace import Counterexample
from hradlo.timing.records.record import Recorder


def write_trace(path: Path, logic: Interlocking, found: Counterexample) -> None:
    recorder = Recorder(logic.layout, path, mode="prove", source="computed", **logic.origin)
    commands = {command.bit: str(command) for command in logic.program.commands}
    for time_s, inputs, given, changes in found.scans:
        t_ns = nanoseconds(time_s)
        for bit in given:
            recorder.add(t_ns, "command", commands[bit], "taken", "prover")
        for name, value in inputs.items():
            recorder.add(t_ns, "input", name, value)
        for machine, state in changes.states:
            recorder.add(t_ns, "state", machine.name, state)
        for name, value in changes.outputs.items():
            recorder.add(t_ns, "output", name, value)
    rule, element, text = found.broken
    recorder.add(nanoseconds(found.scans[-1].time_s), "violation", rule, text, element)
    recorder.close()

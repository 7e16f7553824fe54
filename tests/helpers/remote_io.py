"""`loop` on a scripted Modbus module."""

from hradlo.hw.drivers.modbus.memory import Memory
from hradlo.hw.iomap import initial_map
from hradlo.logic.proof.scan_rig import input_at_rest

from helpers.links import Peer
from helpers.railway import logic

WIRES = logic("loop").wires


def loop_map(address, timeout_ms=5000, name="loop", under_test=None):
    """The time-outs are long, so that a busy machine is no link fault."""
    text = initial_map(under_test or logic("loop"), name, "modbus-tcp", address)
    return text.replace("= 300", f"= {timeout_ms}").replace("unit = 1", "reply_ms = 5000")


class Module(Peer):
    """Remote I/O on an empty layout, whose points lie normal."""

    def __init__(self):
        super().__init__(self.frame)
        self.memory = Memory({"discrete": range(len(WIRES.inputs)), "coil": range(99)})
        self.memory.publish({"discrete": [input_at_rest(wire) for wire in WIRES.inputs]})

    def frame(self, data):
        reply = self.memory.answer(data[7:])
        return data[:4] + (len(reply) + 1).to_bytes(2) + data[6:7] + reply

    def coil(self, at):
        return self.memory.received()[0]["coil"][at]

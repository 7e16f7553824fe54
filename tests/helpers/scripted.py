"""Scripted devices, written from their protocols and with none of the drivers' code."""

import json
import re
import time

from helpers.links import Peer


def crc(frame):
    """With its Modbus CRC."""
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return frame + value.to_bytes(2, "little")


class CmriBus(Peer):
    """SMINI nodes that behave as ArduinoCMRI's do, but answer only after their init."""

    def __init__(self, nodes=1, size=3):
        super().__init__(self.reply)
        self.heard, self.size, self.started = b"", size, set()
        self.inputs = {node: [3] for node in range(nodes)}
        """For each node, its first byte in poll after poll. The last stays."""
        self.outputs = {}

    def reply(self, data):
        self.heard += data
        found = re.findall(rb"(?s)\xff\xff\x02(.)(.)((?:\x10.|[^\x03])*)\x03", data)
        return b"".join(self._take(node[0] - 65, kind, body) for node, kind, body in found)

    def _take(self, node, kind, body):
        if kind == b"I" and node in self.inputs:
            self.started.add(node)
        if kind == b"T":
            self.outputs[node] = re.sub(rb"(?s)\x10(.)", rb"\1", body)
        if kind != b"P" or node not in self.started:
            return b""
        values = self.inputs[node]
        value = values.pop(0) if len(values) > 1 else values[0]
        first = b"\x10" * (value in (3, 16)) + bytes([value])  # 02 goes unescaped
        return b"\xff\xff\x02%cR" % (65 + node) + first + bytes(self.size - 1) + b"\x03"


class MtbDaemon(Peer):
    """mtb-daemon 1.9 with one module. The module holds `pins`; the daemon believes `outputs`."""

    def __init__(self):
        super().__init__(self.reply)
        off = {"type": "plain", "value": 0}
        self.config = {"outputsSafe": [off] * 16, "inputsDelay": [0] * 16}
        self.inputs, self.cached = [True] * 16, [True] * 16
        self.state, self.more, self.bus_silent, self.loses_a_write = "active", {}, False, False
        self.outputs = {str(pin): off for pin in range(16)}
        self.pins = dict(self.outputs)

    def hung_up(self):
        self.outputs = {str(pin): safe for pin, safe in enumerate(self.config["outputsSafe"])}
        self.pins = self.pins if self.bus_silent else dict(self.outputs)

    def reply(self, data):
        return b"".join(self._answer(json.loads(line)) for line in data.splitlines())

    def _answer(self, request):
        on_the_bus = request["command"] != "module"
        if request["command"] == "module_set_outputs":
            on_the_bus = not request["outputs"].items() <= self.outputs.items()
            self.outputs = self.outputs | request["outputs"]
            if on_the_bus and (self.bus_silent or self.loses_a_write):
                self.loses_a_write = False
                return b""
            self.pins = dict(self.outputs) if on_the_bus else self.pins
        if on_the_bus and self.bus_silent:
            return b""
        self.config = request.get("config", self.config)
        self.cached = self.cached if self.bus_silent else self.inputs
        own = {"state": {"inputs": {"full": self.cached}, "outputs": self.outputs}}
        module = {"address": 1, "state": self.state, "type": "UNI", "UNI": own}
        own["config"] = self.config
        reply = {**request, "type": "response", "status": "ok", "module": module, **self.more}
        event = {"command": "module_inputs_changed", "type": "event"}
        return "".join(json.dumps(line) + "\n" for line in ({}, event, reply)).encode()


class DccEx(Peer):
    """A command station of version 5, which tells other news in between."""

    def __init__(self, sensors=(), outputs=()):
        super().__init__(self.reply)
        self.sensors, self.outputs = dict.fromkeys(sensors, 0), dict.fromkeys(outputs, 0)
        self.turnouts, self.flags, self.news = {}, 2, "<p1 MAIN>\n<* a diagnostic *>\n"
        self.starts_at_s, self._text = 0, ""

    def reply(self, data):
        *commands, self._text = (self._text + data.decode()).split(">")
        if time.monotonic() < self.starts_at_s:
            return b"<* Wifi setup *>\n"
        answers = (self._answer(*command.rpartition("<")[2].split()) for command in commands)
        return (self.news + "".join(answers)).encode()

    def _answer(self, kind, *words):
        match kind, [int(word) for word in words]:
            case "#", []:
                return "<# 50>\n"
            case "Q", []:
                return "".join(f"<{'qQ'[on]} {at}>\n" for at, on in self.sensors.items())
            case "Z", [] if self.outputs:
                return "".join(
                    f"<Y {at} 30 {self.flags} {on}>\n" for at, on in self.outputs.items()
                )
            case "Z", [at, on] if at in self.outputs:
                self.outputs[at] = on
                return f"<Y {at} {on}>\n"
            case "T", [at, thrown] if at in self.turnouts:
                self.turnouts[at] = thrown
                return f"<H {at} {thrown}>\n"
        return "<X>\n"

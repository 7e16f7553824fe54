"""Other people's servers, on loopback: libmodbus, mosquitto, python-snap7's and asyncua's."""

import shutil
import subprocess
import threading
from contextlib import contextmanager

import pytest

from helpers.links import eventually, free_address, listens
from helpers.peers import compiled, need, running, scratch


@contextmanager
def libmodbus(transport, where):
    """It gives a function that sets discrete input and coil 4000, and returns the coil."""
    program = compiled("modbus_peer.c", "modbus/modbus.h", "-lmodbus", "-pthread")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with running(program, transport, where.rpartition(":")[2], **pipes) as process:

        def order(discrete=-1, coil=-1):
            print(discrete, coil, file=process.stdin, flush=True)
            return int(process.stdout.readline())

        order()
        yield order


@contextmanager
def mosquitto(password=None):
    """With a password, only the user "club" is let in."""
    pytest.importorskip("paho.mqtt")
    program = shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")
    need(program, "mosquitto is not installed")
    address, folder = free_address(), scratch()
    lines = [f"listener {address.split(':')[1]} 127.0.0.1", "log_dest none", "user root"]
    lines.append(f"password_file {folder}/users" if password else "allow_anonymous true")
    if password:
        words = ["mosquitto_passwd", "-c", "-b", folder / "users", "club", password]
        subprocess.run(words, check=True)
    (folder / "conf").write_text("\n".join([*lines, ""]))
    with running(program, "-c", folder / "conf", stderr=subprocess.DEVNULL):
        eventually(lambda: listens(address))
        yield address


class MqttNode:
    """It keeps the last payload of each topic. With `repeats`, it sends `inputs` over and over."""

    def __init__(self, repeats=True):
        self.inputs, self.heard, self.repeats, self.on_ping = {}, {}, repeats, None

    def publish(self, topic, payload, retain=False):
        self.client.publish(topic, payload, retain=retain)

    def report(self):
        for topic, payload in list(self.inputs.items()):
            self.publish(topic, payload, retain=True)

    @contextmanager
    def at(self, address):
        from paho.mqtt.client import CallbackAPIVersion, Client

        def hear(_client, _data, message):
            self.heard[message.topic] = message.payload.decode()
            if message.topic == "node/ping" and self.on_ping:
                self.on_ping(message.payload.decode())

        def repeat():
            while not over.wait(0.05):
                if self.repeats:
                    self.report()

        over, subscribed = threading.Event(), threading.Event()
        client = self.client = Client(CallbackAPIVersion.VERSION2)
        client.on_message, client.on_subscribe = hear, lambda *_: subscribed.set()
        client.on_connect = lambda *_: client.subscribe("#")
        client.connect("127.0.0.1", int(address.split(":")[1]))
        client.loop_start()
        thread = threading.Thread(target=repeat, daemon=True)
        thread.start()
        try:
            assert subscribed.wait(20)
            yield self
        finally:
            over.set()
            thread.join()
            client.disconnect()
            client.loop_stop()


@contextmanager
def snap7(size=600, mode=None):
    """Its address, and its memories. It gives `mode[0]` as the CPU's mode."""
    pytest.importorskip("snap7")
    from snap7.server import Server
    from snap7.type import SrvArea

    class Plc(Server):
        def _get_szl_data(self, szl_id, szl_index):
            if mode and szl_id == 0x0424:
                return bytes.fromhex(f"0014 0001 5144 ff {mode[0]:02x}") + bytes(16)
            return super()._get_szl_data(szl_id, szl_index)

    server, address = Plc(log=False), free_address()
    areas = {
        "db": (SrvArea.DB, 1),
        "m": (SrvArea.MK, 0),
        "i": (SrvArea.PE, 0),
        "q": (SrvArea.PA, 0),
    }
    memories = {name: bytearray(size) for name in areas}
    for name, place in areas.items():
        server.register_area(*place, memories[name])
    server.start_to("127.0.0.1", int(address.split(":")[1]))
    try:
        yield address, memories
    finally:
        server.stop()


class OpcUa:
    """asyncua's server. It is slow to start, so tests share one and add their own variables."""

    def __init__(self):
        pytest.importorskip("asyncua")
        from asyncua.sync import Server

        self.address, self.server, self.nodes = free_address(), Server(), {}
        self.server.set_endpoint(f"opc.tcp://{self.address}")
        self.server.register_namespace("plc")
        self.server.start()

    def add(self, name, value=False, kind="Boolean"):
        from asyncua import ua

        if name not in self.nodes:
            variant = ua.Variant(value, ua.VariantType[kind])
            self.nodes[name] = self.server.nodes.objects.add_variable(
                ua.NodeId(name, 2), name, variant
            )
            self.nodes[name].set_writable()
        return self.nodes[name]

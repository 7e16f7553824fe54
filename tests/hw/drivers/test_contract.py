"""Every driver under the one contract, with its link cut. Then drivers that break it."""

import os
import threading
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import distribution

import pytest
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ModbusException

from hradlo.hw.contract import DriverContract, Rig
from hradlo.hw.device import Area, Device, LinkError, Sample, Table

from helpers.links import free_address
from helpers.relay import Relay
from helpers.scripted import CmriBus, DccEx, MtbDaemon
from helpers.servers import MqttNode, libmodbus, mosquitto, snap7
from helpers.uno import bench_node, uno
from helpers.wire import Wire


class Made(Rig):
    set_input = read_output = lose_output = cut = mend = None

    def __init__(self, places, link, set_input, read_output, lose_output, **settings):
        self.input, self.output = places.split(", ")
        self.set_input, self.read_output, self.lose_output = set_input, read_output, lose_output
        self.cut, self.mend, self.settings = link.cut, link.mend, settings


def of_libmodbus(order, link, address):
    places = "discrete 4000, coil 4000"
    return Made(places, link, order, order, lambda: order(coil=0), address=address)


def modbus_tcp(enter, _):
    address, relay = free_address(), Relay()
    return of_libmodbus(enter(libmodbus("tcp", address)), relay, enter(relay.to(address)))


def modbus_rtu(enter, _):
    near, far = enter((wire := Wire(before=b"\0")).ends())
    return of_libmodbus(enter(libmodbus("rtu", far)), wire, near)


def modbus_rtu_tcp(enter, _):
    """libmodbus on a wire, behind a gateway that passes bytes on."""
    near, far = enter(Wire().ends())
    line, relay = os.open(near, os.O_RDWR | os.O_NOCTTY), Relay()
    enter(ExitStack()).callback(os.close, line)
    return of_libmodbus(enter(libmodbus("rtu", far)), relay, enter(relay.to(line)))


@contextmanager
def polling(client, held):
    """pymodbus's client as a PLC."""

    def poll():
        while not over.wait(0.01):
            with suppress(ModbusException, OSError, IndexError):
                client.write_coils(0, [bool(held["input"])])
                held["output"] = int(client.read_discrete_inputs(0).bits[0])

    over = threading.Event()
    (thread := threading.Thread(target=poll, daemon=True)).start()
    yield
    over.set()
    thread.join()
    client.close()


def of_client(enter, client, link, address):
    enter(polling(client, held := {"input": 0, "output": 0}))
    acts = lambda v: held.update(input=v), lambda: held["output"], lambda: held.update(output=0)
    return Made("coil 0, discrete 0", link, *acts, address=address)


def modbus_tcp_server(enter, _):
    address, relay = free_address(), Relay(drops=True)
    port = int(enter(relay.to(address)).split(":")[1])
    return of_client(
        enter, ModbusTcpClient("127.0.0.1", port=port, timeout=0.2, retries=0), relay, address
    )


def modbus_rtu_server(enter, _):
    near, far = enter((wire := Wire(echo=True, before=b"\0")).ends())
    client = ModbusSerialClient(far, baudrate=115_200, timeout=0.2, retries=0)
    return of_client(enter, client, wire, near)


def cmri(enter, _):
    bus = CmriBus()
    address = enter(bus.on_pty(wire=Wire(19_200, echo=True, before=b"\xff")))

    def restart():
        bus.outputs.clear()
        bus.started.clear()

    acts = lambda v: bus.inputs.update({0: [v]}), lambda: bus.outputs.get(0, [0])[0], restart
    return Made("input 0, output 0", bus.wire, *acts, address=address, baud=19_200, init_ms=0)


def bench_node_(enter, _):
    """Its watchdog puts the output to 0 while the link is cut."""
    board = enter(uno(bench_node(), wire := Wire()))
    acts = lambda v: board.say(f"pin 14 {1 - v}"), lambda: int(6 in board.pins()), bool
    return Made("input 0, output 0", wire, *acts, address=board.port, watchdog_ms=1000)


def mtb(enter, _):
    """The cut is behind the daemon, which goes on answering from its cache."""
    daemon = MtbDaemon()
    daemon.cut = lambda: vars(daemon).update(bus_silent=True)
    daemon.mend = lambda: vars(daemon).update(bus_silent=False)

    def restart():
        daemon.pins = {str(pin): safe for pin, safe in enumerate(daemon.config["outputsSafe"])}
        daemon.outputs = dict(daemon.pins)

    acts = lambda v: vars(daemon).update(inputs=[bool(v)] * 16), lambda: daemon.pins["0"]["value"]
    return Made("input 0, output 0", daemon, *acts, restart, address=enter(daemon.on_socket()))


def of_station(station, link, address):
    acts = lambda v: station.sensors.update({7: v}), lambda: station.outputs[9]
    return Made(
        "sensor 7, output 9", link, *acts, lambda: station.outputs.update({9: 0}), address=address
    )


def dcc_ex(enter, _):
    station, wire = DccEx([5, 7], [9]), Wire(before=b"\0")
    return of_station(station, wire, enter(station.on_pty(wire=wire)))


def dcc_ex_by_network(enter, _):
    station, relay = DccEx([5, 7], [9]), Relay()
    return of_station(station, relay, enter(relay.to(enter(station.on_socket()))))


def s7(enter, _):
    (address, memories), relay = enter(snap7()), Relay()
    db = memories["db"]
    acts = lambda v: db.__setitem__(2, v << 3), lambda: db[5] >> 6, lambda: db.__setitem__(5, 0)
    return Made("read-db 2.3, db 5.6", relay, *acts, address=enter(relay.to(address)))


def opc_ua_(enter, request):
    plc, relay = request.getfixturevalue("opc_ua"), Relay()
    track, lamp = plc.add("Track 1"), plc.add("Lamp")
    acts = lambda v: track.write_value(bool(v)), lamp.read_value, lambda: lamp.write_value(False)
    address = f"opc.tcp://{enter(relay.to(plc.address))}"
    return Made("read <Track 1>, write <ns=2;s=Lamp>", relay, *acts, address=address)


def of_node(node, link, address, **settings):
    def set_input(value):
        node.inputs["track/sensor/7"] = ["INACTIVE", "ACTIVE"][value]
        node.report()

    acts = lambda: {"ON": 1, "OFF": 0}.get(node.heard.get("track/light/a/9")), node.heard.clear
    return Made("sensor 7, light <a/9>", link, set_input, *acts, address=address, **settings)


def mqtt(enter, _):
    """The cut is on the way to the broker, and messages pile up behind it."""
    broker, relay = enter(mosquitto()), Relay()
    return of_node(enter(MqttNode().at(broker)), relay, enter(relay.to(broker)))


def mqtt_with_pings(enter, _):
    """The cut is behind the broker, which keeps a retained value and later gets old messages."""
    broker, relay = enter(mosquitto()), Relay()
    node = enter(MqttNode().at(enter(relay.to(broker))))
    node.on_ping = lambda payload: node.publish("node/alive", payload)
    return of_node(node, relay, broker, alive="node/alive", ping="node/ping")


RIGS = [
    ("modbus-tcp", modbus_tcp),
    ("modbus-rtu", modbus_rtu),
    ("modbus-rtu-tcp", modbus_rtu_tcp),
    ("modbus-tcp-server", modbus_tcp_server),
    ("modbus-rtu-server", modbus_rtu_server),
    ("cmri", cmri),
    ("bench-node", bench_node_),
    ("mtb", mtb),
    ("dcc-ex", dcc_ex),
    ("dcc-ex", dcc_ex_by_network),
    ("s7", s7),
    ("opc-ua", opc_ua_),
    ("mqtt", mqtt),
    ("mqtt", mqtt_with_pings),
]


@pytest.mark.long
class TestOurDrivers(DriverContract):
    @pytest.fixture(params=RIGS, ids=[make.__name__.strip("_") for _, make in RIGS])
    def rig(self, request):
        with ExitStack() as stack:
            rig = request.param[1](stack.enter_context, request)
            rig.driver = request.param[0]
            yield rig


def test_every_driver_has_a_rig():
    ours = distribution("hradlo").entry_points.select(group="hradlo.drivers")
    assert {name for name, _ in RIGS} | {"program"} == ours.names


class Pins:
    input = output = 0
    is_cut = False
    cut, mend = Relay.cut, Relay.mend


def faulty(pins, fault):
    class Faulty(Device):
        settings_type, areas = Table, lambda *_: {"in": Area(False, 1), "out": Area(True, 1)}
        last = sent = None

        def open(self):
            self.sent = self.sent if fault == "sends only changes" else None

        def exchange(self, outputs):
            if pins.is_cut and fault != "reads a cache":
                raise (OSError if fault == "lets an OSError out" else LinkError)("it is cut")
            if self.sent != outputs:
                self.sent, [pins.output] = outputs, outputs["out"]
            old, self.last = self.last, self.last if pins.is_cut else pins.input
            return Sample({"in": [old if fault == "is one reply behind" else self.last]})

        def close(self):
            pins.output *= fault != "switches all off at the end"

    return Faulty


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("reads a cache", "while the link was cut"),
        ("is one reply behind", "an old value"),
        ("sends only changes", "sent again"),
        ("lets an OSError out", "only LinkError"),
        ("switches all off at the end", "not at its safe value"),
    ],
)
def test_the_contract_catches_a_driver_that(fault, words):
    pins, contract = Pins(), DriverContract()
    acts = lambda v: vars(pins).update(input=v), lambda: pins.output
    rig = Made("in 0, out 0", pins, *acts, lambda: vars(pins).update(output=0))
    rig.driver, rig.timeout_s, rig.patience_s = faulty(pins, fault), 0.2, 1
    with pytest.raises(AssertionError, match=words):
        contract.test_values_cross_and_the_safe_outputs_stay_at_the_end(rig)
        contract.test_nothing_counts_while_the_link_is_cut_and_nothing_old_after_it(rig)

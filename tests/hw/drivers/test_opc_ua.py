"""OPC UA, against asyncua's server."""

import re
from contextlib import closing

import pytest

from hradlo.bench import export
from hradlo.hw.device import LinkError, device_type

from helpers.links import io
from helpers.maps import first_map
from helpers.railway import logic

ua = pytest.importorskip("asyncua").ua
pytestmark = pytest.mark.long  # the server takes seconds to start


def exchange(plc, outputs=None, **names):
    kind, names = device_type("opc-ua", "test"), {a.replace("_", "-"): n for a, n in names.items()}
    settings = kind.settings_type(address=f"opc.tcp://{plc.address}", reply_ms=3000)
    with closing(kind(settings, {area: range(len(own)) for area, own in names.items()})) as device:
        device.address_names = names
        device.open()
        return device.exchange(outputs or {}).values


def test_words_go_in_each_variables_own_type(opc_ua):
    kinds = ["Int16", "UInt16", "Int32"]
    nodes = [opc_ua.add(kind, 0, kind) for kind in kinds]
    values = exchange(opc_ua, {"write-word": [65535] * 3}, write_word=kinds, read_word=kinds)
    assert [node.read_value() for node in nodes] == [-1, 65535, 65535]
    assert values == {"read-word": [65535] * 3}


@pytest.mark.parametrize("status", ["UncertainLastUsableValue", "BadNoCommunication"])
def test_a_value_that_is_not_good_does_not_count(opc_ua, status):
    code = ua.StatusCode(getattr(ua.StatusCodes, status))
    opc_ua.add(status).write_value(ua.DataValue(ua.Variant(True), code))
    with pytest.raises(LinkError, match=f"s={status} is {status}"):
        exchange(opc_ua, read=[status])


def test_a_missing_unwritable_or_mistyped_variable_is_named(opc_ua):
    opc_ua.add("text", "no", "String")
    opc_ua.add("fixed").set_writable(False)
    with pytest.raises(LinkError, match=r"s=nothing is BadNodeIdUnknown.*prefix"):
        exchange(opc_ua, read=["nothing"])
    with pytest.raises(LinkError, match=r"s=text is String. Make it Boolean"):
        exchange(opc_ua, read=["text"])
    with pytest.raises(LinkError, match="s=fixed is Bad"):
        exchange(opc_ua, {"write": [1]}, write=["fixed"])


def test_a_server_that_is_not_running_gives_no_inputs(opc_ua):
    state = opc_ua.server.get_node(ua.ObjectIds.Server_ServerStatus_State)
    state.write_value(ua.Variant(ua.ServerState.Suspended, ua.VariantType.Int32))
    try:
        with pytest.raises(LinkError, match="Running"):
            exchange(opc_ua)
    finally:
        state.write_value(ua.Variant(ua.ServerState.Running, ua.VariantType.Int32))


def test_the_first_map_has_the_variables_of_the_exported_program(opc_ua, tmp_path):
    export(logic("loop"), "st", tmp_path / "st")
    for name in re.findall(r"(\w+) AT %QX", (tmp_path / "st/hradlo_logic.st").read_text("utf-8")):
        opc_ua.add(name)
    text = first_map("opc-ua", f"opc.tcp://{opc_ua.address}", role="controller", reply_ms=3000)
    assert io(tmp_path, text, "check").exit_code == 0

"""Reading and writing a set of variables in one OPC UA session."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds

from hradlo.hw.device import Image, LinkError

_T = TypeVar("_T")
_SESSION_MS = 10_000
"""How long the server keeps a session whose link has been cut."""
_STATE = ua.NodeId(ua.Int32(ObjectIds.Server_ServerStatus_State))
_LIMITS = [
    ua.NodeId(ua.Int32(ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead)),
    ua.NodeId(ua.Int32(ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite)),
]
_MOST_NODES = 1000
_TYPES = ua.VariantType
_WORDS = (_TYPES.Int16, _TYPES.UInt16, _TYPES.Int32, _TYPES.UInt32, _TYPES.Int64, _TYPES.UInt64)
_CURES = {
    "BadNodeIdUnknown": "Check its name and the map's prefix, and that the PLC publishes it.",
    "BadNotWritable": "Let OPC UA write it.",
    "BadUserAccessDenied": "Let this user read and write it.",
}


class Variable(NamedTuple):
    area: str
    at: int
    text: str


def node_id(text: str) -> ua.NodeId | None:
    """The library's own parser ends a name at a semicolon."""
    found = re.fullmatch(r"(?:ns=(\d{1,4});)?([isgb])=(.+)", text)
    if found and found[2] == "s":
        return ua.NodeId(ua.String(found[3]), ua.Int16(int(found[1] or 0)), ua.NodeIdType.String)
    try:
        return ua.NodeId.from_string(text) if found else None
    except RuntimeError:  # its UaError
        return None


class Session:
    def __init__(self, address: str, variables: Sequence[Variable]) -> None:
        self._client = Client(address, timeout=10)
        self._client.name = self._client.description = "hradlo"
        self._client.session_timeout = _SESSION_MS
        self._nodes = {v: node for v in variables if (node := node_id(v.text))}
        self._read = [v for v in variables if v.area.startswith("read")]
        self._types: dict[Variable, ua.VariantType] = {}
        """Of those that are written. A server takes a value only in its variable's own type."""
        self._most, self._connected = _MOST_NODES, False

    @property
    def requests(self) -> int:
        """In one exchange, at most."""
        return 2 + len(self._nodes) // self._most

    async def connect(self, user: str | None, password: str | None, security: str | None) -> None:
        client = self._client
        if user:
            client.set_user(user)
            client.set_password(password or "")
        if security:
            await client.set_security_string(security)
            client.application_uri = _uri_of(client) or client.application_uri
        await client.connect()
        self._connected = True
        limits = (value.Value and value.Value.Value for value in await self._values(_LIMITS))
        self._most = min(
            [_MOST_NODES, *(most for most in limits if isinstance(most, int) and most)]
        )
        written = [variable for variable in self._nodes if variable not in self._read]
        values = await self._values([self._nodes[variable] for variable in written])
        for variable, value in zip(written, values, strict=True):
            self._types[variable] = _checked(variable, value).VariantType

    async def disconnect(self) -> None:
        try:
            if self._connected:
                await self._client.disconnect()
        finally:
            self._client.disconnect_socket()

    async def exchange(self, outputs: Image) -> Image:
        for some in _pieces(list(self._types), self._most):
            request = ua.WriteParameters([self._write(v, outputs[v.area][v.at]) for v in some])
            for variable, status in zip(
                some, await self._client.uaclient.write(request), strict=True
            ):
                _require_good(variable, status)
        state, *values = await self._values([_STATE, *map(self._nodes.__getitem__, self._read)])
        if state.Value and state.Value.Value not in (None, ua.ServerState.Running):
            raise LinkError("its server is not in the state Running.")
        image: dict[str, list[int]] = {}
        for variable, value in zip(self._read, values, strict=True):
            image.setdefault(variable.area, []).append(
                int(_checked(variable, value).Value) & 0xFFFF
            )
        return image

    def _write(self, variable: Variable, value: int) -> ua.WriteValue:
        """With no time stamp, which most PLCs refuse."""
        kind = self._types[variable]
        signed = value - (value >> 15 << 16) if kind == _TYPES.Int16 else value
        variant = ua.Variant(bool(value) if kind == _TYPES.Boolean else signed, kind)
        attribute = ua.UInt32(AttributeIds.Value)
        return ua.WriteValue(self._nodes[variable], attribute, Value=ua.DataValue(variant))

    async def _values(self, nodes: Sequence[ua.NodeId]) -> list[ua.DataValue]:
        """An age of 0 makes the server read its source, and not its cache."""
        values: list[ua.DataValue] = []
        for some in _pieces(nodes, self._most):
            wanted = [ua.ReadValueId(node, ua.UInt32(AttributeIds.Value)) for node in some]
            request = ua.ReadParameters(ua.Double(0), ua.TimestampsToReturn.Neither, wanted)
            values += await self._client.uaclient.read(request)
        return values


def _pieces(things: Sequence[_T], most: int) -> Iterator[Sequence[_T]]:
    return (things[at : at + most] for at in range(0, len(things), most))


def _uri_of(client: Client) -> str | None:
    """A server wants a client to go by the name in its certificate."""
    found = re.search(
        rb"\x86(.)(urn:.+)", client.security_policy.host_certificate or b"", re.DOTALL
    )
    return found[2][: found[1][0]].decode("latin-1") if found else None


def _require_good(variable: Variable, status: ua.StatusCode | None) -> None:
    """An uncertain value is often the last one known."""
    if status is not None and status.value >> 30:
        cure = _CURES.get(status.name, "Look at the server's diagnostics.")
        raise LinkError(f"{variable.text} is {status.name}. {cure}")


def _checked(variable: Variable, value: ua.DataValue) -> ua.Variant:
    _require_good(variable, value.StatusCode)
    word, variant = variable.area.endswith("word"), value.Value or ua.Variant()
    if variant.VariantType not in (_WORDS if word else [_TYPES.Boolean]) or variant.is_array:
        wanted = "an integer of 16 bits or more" if word else "Boolean"
        raise LinkError(f"{variable.text} is {variant.VariantType.name}. Make it {wanted}.")
    return variant

"""CMRInet's frames. They have no checksum."""

import re
from typing import NamedTuple

_START, _END = b"\xff\xff\x02", b"\x03"
OVERHEAD = 6
FLUSH = _END * 2
"""Ends a frame that was cut off, even after an escape. ArduinoCMRI would fill it with the next."""
# The ArduinoCMRI library leaves 02 unescaped in its replies, so it is taken as data.
_BYTE = rb"(?:\x10.|[^\x03\x10])"
_FRAME = re.compile(_START + rb"(.)([A-Z])(%b*)\x03" % _BYTE, re.DOTALL)


class Frame(NamedTuple):
    node: int
    kind: str
    body: bytes = b""

    def __bytes__(self) -> bytes:
        escaped = re.sub(rb"[\x02\x03\x10]", lambda m: b"\x10" + m[0], self.body)
        return _START + bytes([self.node + 65]) + self.kind.encode() + escaped + _END


def frames(data: bytes) -> list[Frame]:
    return [
        Frame(node[0] - 65, kind.decode(), _unescaped(body))
        for node, kind, body in _FRAME.findall(data)
    ]


def replies(data: bytes, node: int, size: int) -> list[bytes]:
    """The inputs in each whole reply of one node. Its known size tells it from a broken frame."""
    head = re.escape(_START + bytes([node + 65]) + b"R")
    found = re.findall(head + rb"(%b{%d})\x03" % (_BYTE, size), data, re.DOTALL)
    return [_unescaped(body) for body in found]


def _unescaped(body: bytes) -> bytes:
    return re.sub(rb"\x10(.)", rb"\1", body, flags=re.DOTALL)

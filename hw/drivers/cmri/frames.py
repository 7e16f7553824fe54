"""CMRInet's frames. They have no checksum."""

import re
from typing import NamedTuple

_START, _END = b"\xff\xff\x02", b"\x03"
# The ArduinoCMRI library leaves 02 unescaped in its replies, so it is taken as data.
_FRAME = re.compile(rb"\xff\xff\x02(.)([A-Z])((?:\x10.|[^\x03\x10])*)\x03", re.DOTALL)


class Frame(NamedTuple):
    node: int
    kind: str
    body: bytes = b""

    def __bytes__(self) -> bytes:
        escaped = re.sub(rb"[\x02\x03\x10]", lambda m: b"\x10" + m[0], self.body)
        return _START + bytes([self.node + 65]) + self.kind.encode() + escaped + _END


def frames(data: bytes) -> list[Frame]:
    return [
        Frame(node[0] - 65, kind.decode(), re.sub(rb"\x10(.)", rb"\1", body, flags=re.DOTALL))
        for node, kind, body in _FRAME.findall(data)
    ]

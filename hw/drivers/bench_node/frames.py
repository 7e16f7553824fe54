"""The bench node's frames: flagged, escaped and checksummed."""

import re
from binascii import crc_hqx

_FLAG = b"\x7e"


def framed(body: bytes) -> bytes:
    data = body + crc_hqx(body, 0xFFFF).to_bytes(2)
    return _FLAG + data.replace(b"\x7d", b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


def bodies(data: bytes) -> list[bytes | None]:
    """What each whole frame in the bytes holds, or None for one that is damaged."""
    found: list[bytes | None] = []
    for piece in filter(None, data.split(_FLAG)[1:-1]):
        body = re.sub(rb"\x7d(.)", lambda m: bytes([m[1][0] ^ 0x20]), piece, flags=re.DOTALL)[:-2]
        found.append(body if framed(body) == _FLAG + piece + _FLAG else None)
    return found

"""One Siemens PLC."""

import logging
import socket
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Annotated, Any

from pydantic import Field
from snap7.client import Client
from snap7.error import S7ConnectionError, S7Error, S7TimeoutError

from hradlo.hw.device import Area, Device, Image, LinkError, Sample, host_and_port
from hradlo.hw.drivers.addresses import on_network
from hradlo.hw.drivers.s7.areas import AREAS, Block, blocks, overlaps
from hradlo.logic.files.reading import Name, Positive, Table

_PORT = 102
_MODE_LIST = 0x0424
"""The system status list that holds the operating mode. python-snap7's `get_cpu_state` says RUN
whatever the PLC answers."""
_RUNNING = (8, 9)
_CURE = (
    "Check that it exists and is long enough, that a data block is not optimized, "
    "and that the CPU permits PUT/GET."
)
logging.getLogger("snap7").setLevel(logging.CRITICAL)  # each fault is raised as well


class Settings(Table):
    address: Annotated[Name, on_network(_PORT)]
    rack: Annotated[int, Field(ge=0, le=7)] = 0
    slot: Annotated[int, Field(ge=0, le=31)] = 1
    db: Annotated[int, Field(ge=1, le=65_535)] = 1
    reply_ms: Positive = 250


class S7Plc(Device[Settings]):
    settings_type = Settings
    addressing = "bytes"
    programmable = True

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._client: Client | None = None
        self._writes, self._reads = blocks(used, sent=True), blocks(used, sent=False)
        self._tells_mode = False

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        return AREAS

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        return {"address": address, "rack": 0, "slot": 1, "db": number}

    def map_faults(self) -> list[tuple[str, str]]:
        return overlaps(self.used)

    def peer_notes(self) -> list[str]:
        text = (
            "it does not tell whether it runs, so a stopped program is seen only by heartbeat_in."
        )
        return [] if self._tells_mode else [text]

    def open(self) -> None:
        settings, client = self.settings, Client()
        host, port = host_and_port(settings.address, _PORT)
        try:
            socket.create_connection((host, port), 1).close()  # the client would wait for 5 s
            client.connect(host, settings.rack, settings.slot, port)
        except (S7Error, OSError, UnicodeError) as error:
            raise LinkError(
                f"no connection to {settings.address} ({error}). Check its address, and the "
                "slot: 1 for an S7-1200 or S7-1500, and 2 for an S7-300."
            ) from error
        assert client.connection and client.connection.socket
        client.connection.socket.settimeout(settings.reply_ms / 1e3)
        self._client = client
        with self._talking("the operating mode"):
            try:
                self._tells_mode = self._mode(client) is not None
            except (S7ConnectionError, S7TimeoutError):
                raise
            except (S7Error, RuntimeError):
                self._tells_mode = False

    def close(self) -> None:
        if self._client:
            with suppress(S7Error, OSError):
                self._client.disconnect()
        self._client = None

    def exchange(self, outputs: Image) -> Sample:
        for block in self._writes:
            with self._talking(self._name(block)) as client:
                client.write_area(block.memory, self._db(block), block.first, block.pack(outputs))
        image: dict[str, list[int]] = {}
        for block in self._reads:
            with self._talking(self._name(block)) as client:
                data = client.read_area(block.memory, self._db(block), block.first, block.size)
                block.unpack(data, image)
        # A stopped CPU still answers, with the values that it last had.
        with self._talking("the operating mode") as client:
            if self._tells_mode and self._mode(client) not in _RUNNING:
                raise LinkError("its CPU is not in RUN.")
        return Sample(image)

    @staticmethod
    def _mode(client: Client) -> int | None:
        """After the list's head comes an event's number, FF, and the mode in four bits."""
        answer = client.read_szl(_MODE_LIST)
        data = bytes(byte & 0xFF for byte in answer.Data[: answer.Header.LengthDR])
        return data[7] & 0xF if len(data) > 7 else None

    def _db(self, block: Block) -> int:
        return self.settings.db if block.letter == "db" else 0

    def _name(self, block: Block) -> str:
        memory = f"{block.letter.upper()}{self._db(block) or ''}"
        return f"bytes {block.first} to {block.first + block.size - 1} of {memory}"

    @contextmanager
    def _talking(self, what: str) -> Iterator[Client]:
        assert self._client
        try:
            yield self._client
        except LinkError:
            raise
        except (S7ConnectionError, S7TimeoutError, OSError) as error:
            raise LinkError(f"no reply from {self.settings.address} ({error}).") from error
        except Exception as error:  # a damaged reply can raise anything in the library's parser
            raise LinkError(f"it refused {what} ({error}). {_CURE}") from error

"""One OPC UA server. Its variables are read in every exchange, and never from a subscription."""

import asyncio
import logging
import re
import time
from collections.abc import Coroutine, Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any, TypeVar

from asyncua.ua.uaerrors import BadIdentityTokenRejected, BadUserAccessDenied
from pydantic import AfterValidator

from hradlo.hw.device import Area, Device, Image, LinkError, Sample
from hradlo.hw.drivers.credentials import Login
from hradlo.hw.drivers.opc_ua.session import Session, Variable, node_id
from hradlo.logic.files.reading import Name, Positive

_T = TypeVar("_T")
_MANY = 1 << 20
_AREAS = {
    "read": Area(False, _MANY),
    "write": Area(True, _MANY),
    "read-word": Area(False, _MANY, 16),
    "write-word": Area(True, _MANY, 16),
}
_OPENING_S, _CLOSING_S = 3.0, 0.5
_LOGIN_REFUSALS, _REFUSED_S = (BadUserAccessDenied, BadIdentityTokenRejected), 30.0
"""A server may lock an account whose wrong password is tried again and again."""
logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # each fault is raised as well


def _checked(address: str) -> str:
    found = re.fullmatch(r"opc\.tcp://(\[[^]]+]|[^\s/:@]+)(?::(\d{1,5}))?(/.*)?", address)
    if not found or int(found[2] or 0) >= 1 << 16:
        raise ValueError("should be like opc.tcp://192.168.0.10:4840, with no user or password")
    return address if found[2] else f"opc.tcp://{found[1]}:4840{found[3] or ''}"


class Settings(Login):
    address: Annotated[Name, AfterValidator(_checked)]
    prefix: str = "ns=2;s="
    suffix: str = ""
    """These go round each name that is not a whole node id."""
    security: Name | None = None
    reply_ms: Positive = 250


class OpcUaServer(Device[Settings]):
    settings_type = Settings
    addressing = "variables"
    programmable = True

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._runner: asyncio.Runner | None = None
        self._session: Session | None = None
        self._refusal, self._refused_until_s = "", 0.0

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        return _AREAS

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        return {"address": address, "prefix": "ns=2;s="}

    def _variables(self) -> list[Variable]:
        settings = self.settings
        return [
            Variable(area, at, name if node_id(name) else settings.prefix + name + settings.suffix)
            for area, names in self.address_names.items()
            for at, name in enumerate(names)
        ]

    def map_faults(self) -> list[tuple[str, str]]:
        faults, owners = [], dict[object, Variable]()
        for variable in self._variables():
            if not (node := node_id(variable.text)):
                faults.append((f"'{variable.text}' is no node id", "Write one like ns=2;s=Name."))
            elif owners.setdefault(node, variable) != variable:
                faults.append((f"{variable.text} is there twice", "Give each wire its own."))
        return faults

    def open(self) -> None:
        if time.perf_counter() < self._refused_until_s:
            raise LinkError(self._refusal)
        settings, self._runner = self.settings, asyncio.Runner()
        session = self._session = Session(settings.address, self._variables())
        connecting = session.connect(settings.user, settings.password, settings.security)
        cure = "Check its address, and its 'security', 'user' and 'password_env'."
        try:
            self._run(connecting, _OPENING_S, f"no session with {settings.address}", cure)
        except LinkError as error:
            if isinstance(error.__cause__, _LOGIN_REFUSALS):
                self._refusal, self._refused_until_s = str(error), time.perf_counter() + _REFUSED_S
            raise

    def exchange(self, outputs: Image) -> Sample:
        assert self._session
        allowed_s = self._session.requests * self.settings.reply_ms / 1e3
        problem = f"no reply from {self.settings.address}"
        return Sample(self._run(self._session.exchange(outputs), allowed_s, problem))

    def close(self) -> None:
        """A PLC has room for few sessions, so this one is ended if it can be."""
        if self._runner and self._session:
            with suppress(LinkError):
                self._run(self._session.disconnect(), _CLOSING_S, "")
        if self._runner:
            self._runner.close()
        self._runner = self._session = None

    def _run(
        self, work: Coroutine[Any, Any, _T], seconds: float, problem: str, cure: str = ""
    ) -> _T:
        assert self._runner
        try:
            return self._runner.get_loop().run_until_complete(asyncio.wait_for(work, seconds))
        except LinkError:
            raise
        except (Exception, asyncio.CancelledError) as error:  # the library raises many kinds
            raise LinkError(f"{problem} ({str(error) or 'timed out'}). {cure}".strip()) from error

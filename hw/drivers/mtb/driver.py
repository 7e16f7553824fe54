"""One MTB-UNI module. The daemon's copy of its inputs counts only when it has just answered."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, Literal

from pydantic import Field

from hradlo.hw.device import Area, Device, Image, LinkError, Sample, host_and_port
from hradlo.hw.drivers.addresses import on_network
from hradlo.hw.drivers.mtb.daemon import BusError, Daemon
from hradlo.logic.files.reading import Name, Positive, Table

_PORT, _PINS = 3841, 16
_AREAS = {"input": Area(False, _PINS), "output": Area(True, _PINS), "s-com": Area(True, _PINS, 7)}
_TYPES = {"output": "plain", "s-com": "s-com"}
_Outputs = dict[str, dict[str, object]]


class Settings(Table):
    address: Annotated[Name, on_network(_PORT)]
    module: Annotated[int, Field(ge=1, le=255)] = 1
    reply_ms: Positive = 250
    outputs_safe: Literal["set", "check"] = "set"
    """What to do if the module's own safe states are not hradlo's."""


class MtbModule(Device[Settings]):
    """The daemon sends outputs only when they differ from what it believes the module to hold.

    It believes a reset or a write that the bus has lost. So the connection is kept through a fault
    of the bus, since its end is a reset, and a write that failed is taken back before the next.
    """

    settings_type = Settings

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._daemon: Daemon | None = None
        self._held: _Outputs = {}
        self._write_failed = False
        self._delays_s: dict[int, float] = {}

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        return _AREAS

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        return {"address": address, "module": number}

    def map_faults(self) -> list[tuple[str, str]]:
        both = {*self.used.get("output", ())} & {*self.used.get("s-com", ())}
        return [
            (f"output {pin} is both plain and S-COM", "Move one of them.") for pin in sorted(both)
        ]

    def peer_notes(self) -> list[str]:
        if not self._delays_s:
            return []
        pins, most_ms = ", ".join(map(str, self._delays_s)), 1e3 * max(self._delays_s.values())
        return [
            f"its inputsDelay holds inputs {pins} at 1 for up to {most_ms:g} ms after they have "
            f"gone. Set it to 0 where 1 means clear, and give input_delay_ms = {most_ms:g}."
        ]

    def open(self) -> None:
        settings = self.settings
        if not self._daemon:
            try:
                endpoint = host_and_port(settings.address, _PORT)
                self._daemon = Daemon(endpoint, settings.module, settings.reply_ms / 1e3)
            except OSError as error:
                raise LinkError(
                    f"no connection to {settings.address} ({error}). Is mtb-daemon running?"
                ) from error
            self._held, self._write_failed = {}, False
        with self._talking() as daemon:
            module = self._active(daemon)
            if config := module[module["type"]].get("config"):
                self._delays_s = {
                    pin: delay_s
                    for pin in self.used.get("input", ())
                    if (delay_s := config["inputsDelay"][pin])
                }
                if wrong := self._unsafe_pins(config):
                    self._make_safe(daemon, config, wrong)

    def after_fault(self) -> None:
        """A connection that is of no more use has been closed already."""

    def close(self) -> None:
        if self._daemon:
            self._daemon.close()
        self._daemon = None

    def exchange(self, outputs: Image) -> Sample:
        wanted = self._as_json(outputs)
        with self._talking() as daemon:
            daemon.ping()
            if self._write_failed and self._held:
                daemon.command("module_set_outputs", outputs=self._held)
            if wanted != self._held or self._write_failed:
                self._write_failed = True
                daemon.command("module_set_outputs", outputs=wanted)
                self._held, self._write_failed = wanted, False
            module = self._active(daemon)
            own = module[module["type"]]
            inputs = own["state"]["inputs"]["full"]
            if any(own["state"]["outputs"][pin] != value for pin, value in wanted.items()):
                raise LinkError("its outputs are not as they were set. Has it restarted?")
            if own.get("config") and self._unsafe_pins(own["config"]):
                raise LinkError("its outputsSafe have been changed by another program.")
            if [*map(type, inputs)] != [bool] * _PINS:
                raise ValueError(inputs)
        return Sample({"input": [int(value) for value in inputs]})

    @contextmanager
    def _talking(self) -> Iterator[Daemon]:
        if not self._daemon:
            raise LinkError("the connection to mtb-daemon is lost.")
        try:
            yield self._daemon
        except BusError:
            raise
        except LinkError:
            self.close()
            raise
        except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
            self.close()
            raise LinkError("the reply is not that of mtb-daemon for an MTB-UNI module.") from error

    def _active(self, daemon: Daemon) -> Any:
        module = daemon.cached()
        if module["address"] != self.settings.module:
            raise ValueError(module["address"])
        if module["state"] != "active":  # the daemon resets its outputs when it is back
            self._held, self._write_failed = {}, False
        if module["state"] != "active" or module.get("error"):
            state = "faulty" if module["state"] == "active" else module["state"]
            raise BusError(f"module {self.settings.module} is {state}. Check the bus.")
        return module

    def _as_json(self, outputs: Image) -> _Outputs:
        return {
            str(pin): {"type": kind, "value": outputs[area][pin]}
            for area, kind in _TYPES.items()
            for pin in (self.used.get(area, ()) if area in outputs else ())
        }

    def _unsafe_pins(self, config: Any) -> _Outputs:
        """The daemon puts each output to its outputsSafe when hradlo has gone."""
        safe = self._as_json(self.safe_outputs)
        return {pin: own for pin, own in safe.items() if config["outputsSafe"][int(pin)] != own}

    def _make_safe(self, daemon: Daemon, config: Any, wrong: _Outputs) -> None:
        if self.settings.outputs_safe == "check":
            needed = ", ".join(
                f"{own['type']} {own['value']} on {pin}" for pin, own in wrong.items()
            )
            raise BusError(
                f"module {self.settings.module} would not be safe when hradlo ends. Set its "
                f'outputsSafe to {needed}, or leave out outputs_safe = "check".'
            )
        safe = [wrong.get(str(pin), old) for pin, old in enumerate(config["outputsSafe"])]
        daemon.command("module_set_config", config={**config, "outputsSafe": safe})

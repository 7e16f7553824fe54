"""The check of a device's network address in an I/O map."""

from pydantic import AfterValidator

from hradlo.hw.device import host_and_port


def on_network(default_port: int) -> AfterValidator:
    def checked(address: str) -> str:
        host_and_port(address, default_port)
        return address

    return AfterValidator(checked)

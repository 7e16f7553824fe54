import pytest

from helpers.servers import OpcUa


@pytest.fixture(scope="session")
def opc_ua():
    plc = OpcUa()
    yield plc
    plc.server.stop()


@pytest.fixture(autouse=True)
def short_drain(monkeypatch):
    """No peer here is later than this."""
    monkeypatch.setattr("hradlo.hw.drivers.shared_bus._DRAIN_S", 0.3)

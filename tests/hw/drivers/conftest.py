import pytest

from helpers.servers import OpcUa


@pytest.fixture(scope="session")
def opc_ua():
    plc = OpcUa()
    yield plc
    plc.server.stop()

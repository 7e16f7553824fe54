"""Modbus TCP and RTU, each as client and as server. No other package imports pymodbus.

It may import the loose modules of `drivers`, and no other driver.
"""

from hradlo.hw.drivers.modbus.client import GatewayClient, RtuClient, TcpClient
from hradlo.hw.drivers.modbus.lockstep import loopback
from hradlo.hw.drivers.modbus.server import RtuServer, TcpServer

__all__ = ["GatewayClient", "RtuClient", "RtuServer", "TcpClient", "TcpServer", "loopback"]

"""Modbus TCP and RTU, each as client and as server. No other package imports pymodbus."""

from hradlo.hw.modbus.client import RtuClient, TcpClient
from hradlo.hw.modbus.lockstep import loopback
from hradlo.hw.modbus.server import RtuServer, TcpServer

__all__ = ["RtuClient", "RtuServer", "TcpClient", "TcpServer", "loopback"]

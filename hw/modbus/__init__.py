"""Modbus TCP in both roles. No other package imports pymodbus.

Input registers, from address 0, hold the input bits and then the words. Holding registers,
from address 0, hold the output bits. Bits are packed 16 to a register, least significant
first. Everything is in the order of `Wires`.
"""

from hradlo.hw.modbus.client import ModbusClient
from hradlo.hw.modbus.lockstep import Loopback, loopback
from hradlo.hw.modbus.server import ModbusServer

__all__ = ["Loopback", "ModbusClient", "ModbusServer", "loopback"]

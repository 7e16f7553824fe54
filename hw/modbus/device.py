"""A `Driver` seen as the registers of a Modbus device."""

import struct

from pymodbus.constants import ExcCodes
from pymodbus.pdu import ExceptionResponse, ModbusPDU
from pymodbus.pdu.register_message import (
    ReadHoldingRegistersRequest,
    ReadHoldingRegistersResponse,
    ReadInputRegistersRequest,
    WriteMultipleRegistersRequest,
    WriteMultipleRegistersResponse,
    WriteSingleRegisterRequest,
    WriteSingleRegisterResponse,
)

from hradlo.hw.image import Driver
from hradlo.hw.modbus.link import MAX_READ_REGISTERS, MAX_WRITE_REGISTERS
from hradlo.hw.modbus.packing import REGISTER_BYTES, Packing
from hradlo.hw.modbus.pdus import ReadReply
from hradlo.logic.wires import Wires


class Device:
    """Answers functions 3, 4, 6 and 16. The field is asked or told before each reply."""

    def __init__(self, field: Driver, wires: Wires) -> None:
        self._field = field
        self._in, self._out = Packing(wires.inputs, wires.words), Packing(wires.outputs)
        self._inputs = self._outputs = 0

    def answer(self, request: ModbusPDU) -> ModbusPDU:
        match request:
            case ReadInputRegistersRequest():
                return _refusal(request, MAX_READ_REGISTERS, self._in) or self._read(request)
            case ReadHoldingRegistersRequest():
                return _refusal(request, MAX_READ_REGISTERS, self._out) or self._read_back(request)
            case WriteMultipleRegistersRequest():
                size = request.count * REGISTER_BYTES
                if request.byte_count != size or len(request.registers) != request.count:
                    return ExceptionResponse(request.function_code, ExcCodes.ILLEGAL_VALUE)
                return _refusal(request, MAX_WRITE_REGISTERS, self._out) or self._write(request)
            case WriteSingleRegisterRequest():
                request.count = 1
                return _refusal(request, 1, self._out) or self._write(request)
        return ExceptionResponse(request.function_code, ExcCodes.ILLEGAL_FUNCTION)

    def _read(self, request: ModbusPDU) -> ModbusPDU:
        self._inputs = self._in.updated(self._inputs, self._field.read())
        data = self._in.to_bytes(self._inputs)[_span(request)]
        reply = ReadReply()
        reply.body = len(data).to_bytes() + data
        return reply

    def _read_back(self, request: ModbusPDU) -> ModbusPDU:
        data = self._out.to_bytes(self._outputs)[_span(request)]
        return ReadHoldingRegistersResponse(registers=struct.unpack(f">{request.count}H", data))

    def _write(self, request: ModbusPDU) -> ModbusPDU:
        data = bytearray(self._out.to_bytes(self._outputs))
        data[_span(request)] = struct.pack(f">{request.count}H", *request.registers)
        image = int.from_bytes(data)
        if changed := self._out.changes(self._outputs, image):
            self._field.write(changed)
        self._outputs = image
        if isinstance(request, WriteSingleRegisterRequest):
            return WriteSingleRegisterResponse(address=request.address, registers=request.registers)
        return WriteMultipleRegistersResponse(address=request.address, count=request.count)


def _span(request: ModbusPDU) -> slice:
    start = request.address * REGISTER_BYTES
    return slice(start, start + request.count * REGISTER_BYTES)


def _refusal(request: ModbusPDU, limit: int, packing: Packing) -> ModbusPDU | None:
    if not 1 <= request.count <= limit:
        return ExceptionResponse(request.function_code, ExcCodes.ILLEGAL_VALUE)
    if request.address + request.count > packing.registers:
        return ExceptionResponse(request.function_code, ExcCodes.ILLEGAL_ADDRESS)
    return None

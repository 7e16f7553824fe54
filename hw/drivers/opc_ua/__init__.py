"""The variables of an OPC UA server. See docs/opc-ua.md.

It may import the loose modules of `drivers`, and no other driver.
"""

from hradlo.hw.drivers.opc_ua.driver import OpcUaServer

__all__ = ["OpcUaServer"]

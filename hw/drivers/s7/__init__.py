"""Siemens PLCs, by the S7 protocol's PUT and GET. See docs/s7.md.

It may import the loose modules of `drivers`, and no other driver.
"""

from hradlo.hw.drivers.s7.driver import S7Plc

__all__ = ["S7Plc"]

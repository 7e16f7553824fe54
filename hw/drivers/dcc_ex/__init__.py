"""A DCC-EX command station's sensors, outputs and turnouts. See docs/dcc-ex.md.

It may import the loose modules of `drivers`, and no other driver.
"""

from hradlo.hw.drivers.dcc_ex.driver import CommandStation

__all__ = ["CommandStation"]

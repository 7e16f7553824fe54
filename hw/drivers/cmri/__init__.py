"""C/MRI nodes on a serial bus. See docs/model-railway.md.

It may import `serial_bus`, and no other driver.
"""

from hradlo.hw.drivers.cmri.driver import CmriNode

__all__ = ["CmriNode"]

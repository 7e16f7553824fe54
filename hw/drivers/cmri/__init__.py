"""C/MRI nodes on a serial bus. See docs/model-railway.md.

It may import the loose modules of `drivers`, and no other driver.
"""

from hradlo.hw.drivers.cmri.driver import CmriNode

__all__ = ["CmriNode"]

"""C/MRI nodes on a serial bus. See docs/model-railway.md."""

from hradlo.hw.cmri.driver import CmriNode

__all__ = ["CmriNode"]

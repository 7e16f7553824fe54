"""MTB modules, through mtb-daemon. See docs/model-railway.md.

It may import no other driver.
"""

from hradlo.hw.drivers.mtb.driver import MtbModule

__all__ = ["MtbModule"]

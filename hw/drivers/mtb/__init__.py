"""MTB modules, through mtb-daemon. See docs/model-railway.md.

It may import the loose modules of `drivers`, and no other driver.
"""

from hradlo.hw.drivers.mtb.driver import MtbModule

__all__ = ["MtbModule"]

"""MTB modules, through mtb-daemon. See docs/model-railway.md."""

from hradlo.hw.mtb.driver import MtbModule

__all__ = ["MtbModule"]

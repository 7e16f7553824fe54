"""I/O maps as `io init` writes them."""

import re

from hradlo.hw.iomap import initial_map

from helpers.railway import logic


def first_map(driver, address, example="loop", role="field", timeout_ms=3000, **keys):
    """With more keys for its first device. The time-out is long, for a busy machine."""
    text = initial_map(logic(example), example, driver, str(address), role)
    more = "".join(f"{key} = {value!r}\n" for key, value in keys.items())
    text = text.replace("[devices.1]\n", f"[devices.1]\n{more}")
    return re.sub(r"timeout_ms = \d+", f"timeout_ms = {timeout_ms}", text) if timeout_ms else text

"""The mechanism: guards as expressions, machine tables, and the scan that runs them."""

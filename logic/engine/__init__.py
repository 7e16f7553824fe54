"""The mechanism: guards as expressions, machine tables, and the scan that runs them.

It may import `wires` and what lies below that.
"""

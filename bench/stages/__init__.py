"""What runs the cycle: the logic, the layout or both, on virtual time or on devices.

It may import `dispatching`.
"""

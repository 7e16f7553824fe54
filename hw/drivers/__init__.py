"""One room for each kind of bus or device. A new driver goes here.

They may import `device`, `bus_device` and `image`, and know nothing of the I/O map.
"""

"""How a train runs: speed profiles and running times.

It may import no other room of `timing`.
"""

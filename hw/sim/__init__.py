"""The simulated layout. It knows the track and the wires, and nothing of the logic.

It may import no other room of `hw`.
"""

"""Train orders and automatic route setting: what the operators do.

It may import no other room of `bench`.
"""

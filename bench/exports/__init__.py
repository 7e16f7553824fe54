"""Writing a logic out for a controller or a model checker.

It may import no other room of `bench`.
"""

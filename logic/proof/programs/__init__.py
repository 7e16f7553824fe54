"""Proving and refuting a program that somebody else wrote. docs/program-proof.md gives the method.

Nothing here knows what the program's bits mean.
"""

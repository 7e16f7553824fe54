"""The safety rules, said in terms of the track and the wires alone. A new rule goes here.

It may import `engine` and `layout`, and never `routes` or `machines`.
"""

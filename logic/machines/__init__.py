"""Each kind of element: its machine table, and the wiring that binds its guards.

It may import `engine`, `routes` and what lies below them, and never `safety`.
"""

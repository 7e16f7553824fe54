"""Each kind of element: its machine table, and the wiring that binds its guards."""

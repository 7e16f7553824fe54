"""Programs that put the exported C on a bus. `hradlo export --host` copies them."""

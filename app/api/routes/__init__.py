"""One module per group of routes. Each has a `router`, and may have an `ORDER` and a `lifespan`."""

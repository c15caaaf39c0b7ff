"""The solver: a `Problem` in, a checked `Solution` out."""

"""The solver: a `Problem` in, a checked `Solution` out."""

from geobus.solver.solving import solve

__all__ = ["solve"]

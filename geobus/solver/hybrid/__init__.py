"""`hybrid`: Harmony Search with each step made strong. docs/method.md explains it."""

from geobus.solver.hybrid.searching import search, warm_up

__all__ = ["search", "warm_up"]

"""School bus route planning on real streets.

The names in `__all__` are the public API, and keep working in later releases. Every module below this one is
private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from geobus.model.errors import GeobusError, InputError, NoPlanError, ServiceError

if TYPE_CHECKING:
    from geobus.api.editor import Editor
    from geobus.api.planner import check, edit, load_plan, locate, plan, road_graph
    from geobus.api.problems import Solution, solve
    from geobus.api.result import Plan
    from geobus.api.what_if import Study, bells, what_if
    from geobus.paper import Reproduction, paper_problem, reproduce_paper

__all__ = [
    "Editor",
    "GeobusError",
    "InputError",
    "NoPlanError",
    "Plan",
    "Reproduction",
    "ServiceError",
    "Solution",
    "Study",
    "bells",
    "check",
    "edit",
    "load_plan",
    "locate",
    "paper_problem",
    "plan",
    "reproduce_paper",
    "road_graph",
    "solve",
    "what_if",
]

_HOMES = dict.fromkeys(("check", "edit", "load_plan", "locate", "plan", "road_graph"), "geobus.api.planner")
_HOMES |= dict.fromkeys(("Solution", "solve"), "geobus.api.problems")
_HOMES |= dict.fromkeys(("Reproduction", "paper_problem", "reproduce_paper"), "geobus.paper")
_HOMES |= dict.fromkeys(("Study", "bells", "what_if"), "geobus.api.what_if")
_HOMES |= {"Plan": "geobus.api.result", "Editor": "geobus.api.editor"}


def __getattr__(name: str) -> object:
    """Import on first use, so that `geobus --help` need not load the GIS libraries."""
    if name not in _HOMES:
        raise AttributeError(f"module 'geobus' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)

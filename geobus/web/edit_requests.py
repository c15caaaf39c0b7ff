"""Edits as JSON, in which form the page sends them and the journal keeps them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.plan import Lat, Lon
from geobus.model.schedule import Schedule
from geobus.planning import edits
from geobus.planning.edits.rearrange import Rearrange
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.workspace import Edit

_EDITS: dict[str, type] = {name: getattr(edits, name) for name in edits.__all__} | {"Rearrange": Rearrange}
_POINT = TypeAdapter(tuple[Lat, Lon])


@dataclass(frozen=True)
class _InTurn:
    """Edits that are made, and taken back, as one."""

    steps: Sequence[Edit]

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        for step in self.steps:
            schedule = step.apply(schedule, district_map.closing(schedule.choices.closed_roads))
        return schedule


def parse_edits(entries: Sequence[Mapping[str, Any]]) -> Edit:
    """Read edits, each with the name of its class under `edit`."""
    steps = []
    for entry in entries:
        if (name := str(entry.get("edit"))) not in _EDITS:
            raise InputError(f"{name!r} is not an edit. Load the page again.")
        step = _adapter(name).validate_python(entry)
        if point := getattr(getattr(step, "place", step), "point", None):
            parse_point(point)
        steps.append(step)
    return _InTurn(steps)


def edit_json(edit: Edit) -> dict[str, Any]:
    """Write an edit as `parse_edits` reads it."""
    name = type(edit).__name__
    return {"edit": name, **_adapter(name).dump_python(edit, mode="json")}


def parse_point(value: object) -> LatLon:
    """Read [lat, lon]."""
    return LatLon(*_POINT.validate_python(value))


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(_EDITS[name])

"""The folder of outputs: which files it gets, and under what names."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

from geobus.model.plan import PlanRecord
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs.edition import Edition
from geobus.outputs.plan_file import plan_json
from geobus.outputs.staging import write_set

if TYPE_CHECKING:
    import folium


def write_outputs(
    record: PlanRecord,
    folder: Path,
    settings: OutputSettings,
    *,
    extra: Mapping[str, bytes] = MappingProxyType({}),
) -> list[Path]:
    """Write a plan and its hand-outs, and `extra` files with them: all, or on any failure none.

    Raises:
        InputError: The folder cannot be written. Earlier outputs are then unchanged.
    """
    files = _files(Edition(record, settings))
    encoded = (
        (name, body.encode(errors="replace") if isinstance(body, str) else body) for name, body in files
    )
    return write_set(folder, encoded, extra)


def draw_map(record: PlanRecord, settings: OutputSettings, *, office: bool = False) -> "folium.Map":
    """Return a plan's map, with a layer for each bus. Only the `office` map tells of students."""
    from geobus.outputs.web_map import PlanMap

    return PlanMap(Edition(record, settings), office=office)


def _files(plan: Edition) -> Iterator[tuple[str, str | bytes]]:
    from geobus.outputs.web_map import PlanMap

    yield "plan.json", plan_json(plan.record)
    yield "map.html", PlanMap(plan, office=False).get_root().render()

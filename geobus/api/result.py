"""A plan, as Python users hold it."""

from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from geobus.outputs import draw_map, frames
from geobus.outputs.comparison import compare
from geobus.outputs.summary import summarise
from geobus.planning.jobs import Finished

if TYPE_CHECKING:
    import folium
    import geopandas as gpd


class Plan:
    """Stops, trips and students. It comes from `plan`, `check` or `load_plan`, and never changes.

    Two plans are equal when their plan.json would be. In a notebook, a plan shows its map.
    """

    def __init__(self, _finished: Finished) -> None:
        self._finished = _finished
        self._record = _finished.record

    @property
    def bus_count(self) -> int:
        """The buses needed for the whole day."""
        return len({trip.bus for trip in self._record.trips})

    @property
    def is_complete(self) -> bool:
        """Whether every row is planned and every limit is kept."""
        return self._record.is_complete

    @property
    def stops(self) -> "gpd.GeoDataFrame":
        """A point for each stop, where the bus stops."""
        return frames.stops_frame(self._record)

    @property
    def trips(self) -> "gpd.GeoDataFrame":
        """A line for each trip, along the streets."""
        return frames.trips_frame(self._record)

    @property
    def students(self) -> "gpd.GeoDataFrame":
        """A point for each student's home. Empty where there was no roster."""
        return frames.students_frame(self._record)

    @property
    def unplanned(self) -> pd.DataFrame:
        """Each row that is not planned, with the reason."""
        return frames.unplanned_frame(self._record)

    @property
    def broken_limits(self) -> tuple[str, ...]:
        """A sentence for each limit that is broken."""
        return tuple(notice.message for notice in self._record.notices if notice.kind == "broken_limit")

    @property
    def changes(self) -> pd.DataFrame:
        """The students whose families must be told of a revision. Empty where no plan came before."""
        rows = (change.model_dump() for change in self._record.changes or ())
        return pd.DataFrame(rows, columns=["id", "name", "household", "what", "before", "after"])

    def summary(self) -> pd.DataFrame:
        """Return riders, buses, distance, rides, walks and cost: a row for each school, and last for all."""
        return pd.DataFrame(map(asdict, summarise(self._record))).set_index("school")

    def compare(self, other: "Plan") -> pd.DataFrame:
        """Return the totals of this plan (`before`) and another (`after`), and how many riders change."""
        found = compare(self._record, other._record)
        table = pd.DataFrame({"before": asdict(found.before), "after": asdict(found.after)}).drop("school")
        table.loc["broken_limits"] = found.broken_limits
        for name in ("added", "removed", "changed_stop", "changed_bus"):
            table.loc[f"riders_{name}"] = (0, getattr(found, name))
        return table.astype(float)

    def to_map(self, *, office: bool = False) -> "folium.Map":
        """Return the map. The `office` map adds homes and names, and must not be shared."""
        return draw_map(self._record, self._finished.settings.outputs, office=office)

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of plan.json."""
        return self._record.model_dump(mode="json")

    def save(self, folder: str | PathLike[str]) -> None:
        """Write plan.json, the maps and all hand-outs. On failure, earlier files are left whole."""
        self._finished.save(Path(folder))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._record == other._record

    def __repr__(self) -> str:
        return f"<Plan {self._record.title!r}: {self.bus_count} buses, {len(self._record.stops)} stops>"

    def _repr_html_(self) -> str:
        return str(self.to_map()._repr_html_())

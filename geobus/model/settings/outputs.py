"""The [outputs] table: how the hand-outs read, and which are written."""

from typing import Literal, Self

from pydantic import Field, model_validator

from geobus.model.settings.values import Section

HandOut = Literal["office_map", "drivers", "families", "workbook", "students", "gis", "homes", "gpx"]


class OutputSettings(Section):
    """The hand-outs. plan.json and map.html are always written."""

    units: Literal["km", "mi"] = "km"
    """Distances in "km" (with metres) or "mi" (with feet)."""
    clock: Literal[12, 24] = 24
    """A 12- or 24-hour clock."""
    early_minutes: int = Field(5, ge=0, le=60)
    """How long before the bus families are asked to be at the stop."""
    message: str = ""
    """A text for every family's notice, such as the first day of service and the office's phone number."""
    tiles: str = ""
    """Online tiles behind map.html, in place of its own streets: "osm", or an address with {z}/{x}/{y}."""
    tiles_credit: str = ""
    """The attribution that the tiles' provider asks for."""
    skip: tuple[HandOut, ...] = ()
    """Hand-outs to leave out: office_map, drivers, families, workbook, students, gis, homes, gpx."""

    @model_validator(mode="after")
    def _check_tiles(self) -> Self:
        if self.tiles in ("", "osm"):
            return self
        is_address = self.tiles.startswith(("http://", "https://"))
        if not (is_address and all(part in self.tiles for part in ("{z}", "{x}", "y}"))):
            raise ValueError('tiles must be "osm", or a web address that holds {z}, {x} and {y}')
        if not self.tiles_credit:
            raise ValueError(
                "tiles from another provider need tiles_credit, the attribution that it asks for"
            )
        return self

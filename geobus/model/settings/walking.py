"""The [walking] table: where students may walk, and how they share stops."""

from pydantic import Field

from geobus.model.settings.values import FilePath, Section


class WalkingSettings(Section):
    """Safe walks and stops. What counts as a busy road is set under [roads]."""

    max_students_per_stop: int | None = Field(None, ge=1, examples=[20])
    """The most students of a school at one stop. By default up to 24, such that full stops fill a bus."""
    hazard_streets: tuple[str, ...] = ()
    """Streets, by name or road number, that no student walks along or across, even at a crossing."""
    hazards: FilePath | None = Field(None, examples=["hazards.geojson"])
    """A GIS file of more hazards: roads, other lines such as railways, and areas."""
    need_sidewalks: bool = False
    """Walk along a busy road only where the map shows a sidewalk. If false, unless it shows there is none."""
    wheelchair_door_to_door: bool = True
    """Whether every wheelchair rider is collected at home."""

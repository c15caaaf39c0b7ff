"""The [walking] table: where students may walk, and how they share stops."""

from pydantic import Field

from geobus.model.inputs import Student
from geobus.model.settings.roads import Point
from geobus.model.settings.values import FilePath, Metres, Section


class WalkingSettings(Section):
    """Safe walks and stops. What counts as a busy road is set under [roads]."""

    max_students_per_stop: int | None = Field(None, ge=1, examples=[20])
    """The most students of a school at one stop. By default up to 24, such that full stops fill a bus."""
    keep_stops: bool = True
    """Whether students stay at their approved stop, or their stop in the previous plan. If false, geobus may
    send them to another to save driving."""
    hazard_streets: tuple[str, ...] = ()
    """Streets, by name or road number, that no student walks along or across, even at a crossing."""
    hazards: FilePath | None = Field(None, examples=["hazards.geojson"])
    """A GIS file of more hazards: roads, other lines such as railways, and areas."""
    need_sidewalks: bool = False
    """Whether every busy road, and not only a fast one, needs a sidewalk on the map to be walked along."""
    walk_along_fast_roads: bool = False
    """Whether students may walk along a fast road where the map does not say if it has a sidewalk."""
    allow_level_crossings: bool = False
    """Whether students may walk over a railway at every level crossing."""
    allowed_level_crossings: tuple[Point, ...] = Field((), examples=[["32.4598,-86.4751"]])
    """Places, as "lat,lon", where students may walk over a railway. The map need not show them."""
    max_extra_walk: Metres = Field("50m", validate_default=True)
    """How far over `max_walk` a student may walk if a bus can stop no nearer to the home."""
    wheelchair_door_to_door: bool = True
    """Whether every wheelchair rider is collected at home."""

    def is_door_to_door(self, student: Student) -> bool:
        """Say whether a student must be collected at home, however near the school is."""
        return student.door_to_door or (student.wheelchair and self.wheelchair_door_to_door)

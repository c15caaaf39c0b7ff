import pytest
from pydantic import ValidationError

from geobus.model.settings.roads import RoadSettings
from tests.roads.driving import ShortCut, roads_of, snap
from tests.tiny_maps import TinyMap, at


def text(x, y):
    return "{},{}".format(*at(x, y))


def test_a_point_closes_its_road():
    assert ShortCut().is_taken()
    assert not ShortCut().is_taken(closed_at=[text(150, 20)])


def test_the_closure_runs_from_junction_to_junction_past_driveways_and_changes_of_way():
    town = TinyMap()
    town.way((0, 0), (0, 500), (900, 500), (900, 0), (900, -500), (0, -500), (0, 0), name="Ring")
    town.way((0, 0), (300, 0), name="Mill Road")
    town.way((300, 0), (600, 0), (900, 0), name="Mill Road")
    town.way((600, 0), (600, 30), highway="service", service="driveway")
    roads = roads_of(town, closed_at=[text(100, 0)])
    assert [snap(roads, (x, -5)).street for x in (100, 350, 800)] == ["Ring"] * 3
    assert not roads.warnings


def test_a_point_near_no_road_is_warned_of():
    (warning,) = roads_of(ShortCut(), closed_at=[text(100, 300)]).warnings
    assert text(100, 300) in warning


def test_points_are_written_as_they_were_read():
    settings = RoadSettings(closed_at=["32.5, -86.25", at(1, 2)])
    assert settings.model_dump(mode="json")["closed_at"] == ["32.5,-86.25", text(1, 2)]
    assert RoadSettings.model_validate(settings.model_dump()) == settings


@pytest.mark.parametrize("value", ["Mill Road", "32.5", "95,10", "nan,1", "1,2,3", 32.5])
def test_a_bad_point_is_refused_with_an_example(value):
    with pytest.raises(ValidationError, match="latitude and longitude"):
        RoadSettings(closed_at=[value])

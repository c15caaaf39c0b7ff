import folium
import geopandas as gpd
import networkx as nx
import osmnx as ox
import pandas as pd
import pytest

import geobus
from tests import offices
from tests.tiny_maps import at, grid_town


@pytest.fixture(scope="module")
def plan(town_file):
    return geobus.plan(students=offices.roster(40), school="Central School", osm=town_file, **offices.QUICK)


def test_every_public_name_can_be_imported_and_has_a_docstring():
    assert all(getattr(geobus, name).__doc__ for name in geobus.__all__)
    assert not hasattr(geobus, "no_such_name")


def test_a_plan_speaks_geopandas_and_folium(plan):
    frames = plan.stops, plan.trips, plan.students
    assert [(type(frame), frame.crs.to_epsg()) for frame in frames] == [(gpd.GeoDataFrame, 4326)] * 3
    assert isinstance(plan.to_map(), folium.Map)
    assert "<iframe" in plan._repr_html_()
    assert plan.summary().buses.iloc[-1] == plan.bus_count


def test_a_saved_plan_loads_back_whole(plan, tmp_path):
    plan.save(tmp_path / "first")
    loaded = geobus.load_plan(tmp_path / "first" / "plan.json")
    loaded.save(tmp_path / "second")
    assert loaded == plan
    assert (tmp_path / "second" / "plan.json").read_bytes() == (tmp_path / "first" / "plan.json").read_bytes()


def test_nothing_is_written_without_an_output_folder(town_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    geobus.plan(stops=offices.stops(3), school="Central School", osm=town_file)
    assert list(tmp_path.iterdir()) == []


def test_an_osmnx_graph_and_a_projected_geodataframe_are_accepted(tmp_path):
    town = grid_town(houses=False)
    town.ways = {key: way for key, way in town.ways.items() if "highway" in way["tags"]}
    graph = ox.graph_from_xml(town.write(tmp_path / "town.osm"))
    points = [at(300, 410), at(700, 610)]
    stops = gpd.GeoDataFrame(
        {"students": [2, 3]},
        geometry=gpd.points_from_xy(*zip(*(p[::-1] for p in points), strict=True)),
        crs=4326,
    )
    plan = geobus.plan(stops=stops.to_crs(32618), school=tuple(at(10, 100)), osm=graph)
    assert (plan.is_complete, plan.bus_count, plan.stops.students.sum()) == (True, 1, 5)


def test_an_unknown_option_gets_a_suggestion(town_file):
    with pytest.raises(geobus.InputError, match="Did you mean 'seats'"):
        geobus.plan(stops=offices.stops(3), school="Central School", osm=town_file, seat=40)


def test_locate_gives_a_point_only_to_sure_matches(town_file):
    located = geobus.locate(pd.DataFrame({"address": ["101 Main St", "9999 Main St"]}), osm=town_file)
    assert list(located["match"]) == ["exact", "street"]
    assert list(located.geometry.isna()) == [False, True]


def test_the_road_graph_is_a_networkx_graph_of_turns(town_file):
    assert nx.is_strongly_connected(geobus.road_graph(osm=town_file))


def test_solve_takes_a_problem_as_a_mapping():
    solution = geobus.solve(geobus.paper_problem(), method="exact")
    assert (solution.cost, solution.feasible) == (307_980, True)
    assert sorted(solution.routes) == [(1, 2, 3, 7), (4, 5, 6), (8, 9, 10)]


def test_a_fleet_that_is_passed_wins_over_the_settings_files_buses(town_file, tmp_path):
    (tmp_path / "settings.toml").write_text('buses = 1\nschool = "Central School"')
    fleet = pd.DataFrame({"id": ["Van"], "seats": [9], "count": [5]})
    plan = geobus.plan(tmp_path / "settings.toml", stops=offices.stops(4), fleet=fleet, osm=town_file)
    assert (plan.is_complete, plan.bus_count > 1) == (True, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"schools": pd.DataFrame(offices.SCHOOLS)}, "not both"),
        ({"students": "~$roster.xlsx"}, "roster.xlsx"),
    ],
)
def test_arguments_that_cannot_be_used_are_refused(town_file, options, message):
    with pytest.raises(geobus.InputError, match=message):
        geobus.plan(stops=offices.stops(3), school="Central School", osm=town_file, **options)

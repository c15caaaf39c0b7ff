import pandas as pd
import pytest

import geobus
from tests import offices
from tests.osm.mock_services import MockServices, Reply
from tests.tiny_maps import at


@pytest.fixture
def plan_stops(town_file):
    def plan(stops, **options):
        options = {"school": "Central School", "osm": town_file, "seats": 30, **offices.QUICK, **options}
        return geobus.plan(stops=stops, **options).to_dict()

    return plan


def with_row(**cells):
    return pd.concat(
        [offices.stops(), pd.DataFrame([{"id": "X", "students": 3, **cells}])], ignore_index=True
    )


def test_everyone_boards_within_the_limits(plan_stops):
    stops = offices.stops()
    plan = plan_stops(stops, arrive="7:50")
    assert offices.faults(plan) == []
    assert {stop["id"]: stop["students"] for stop in plan["stops"]} == dict(
        zip(stops.id, stops.students, strict=True)
    )
    assert {trip["school_time"] for trip in plan["trips"]} == {"07:50:00"}
    assert len(plan["buses"]) == plan["search"]["min_buses"] == -(-stops.students.sum() // 30)


def test_the_same_seed_gives_the_same_plan(plan_stops):
    assert plan_stops(offices.stops(), seed=5) == plan_stops(offices.stops(), seed=5)


def test_coordinates_win_over_the_address(plan_stops):
    point = at(1000, 810)
    [stop] = plan_stops(pd.DataFrame([{"address": "100 Main Street", "students": 1, **point._asdict()}]))[
        "stops"
    ]
    assert (stop["lat"], stop["lon"]) == pytest.approx(at(1000, 800), abs=2e-5)


def test_buses_start_at_the_depot_or_else_at_the_school(plan_stops):
    assert {trip["empty_end"] for trip in plan_stops(offices.stops())["trips"]} == {"Central School"}
    plan = plan_stops(offices.stops(), depot="506 Hill Street")
    assert {trip["empty_end"] for trip in plan["trips"]} == {"506 Hill Street"}
    assert offices.faults(plan) == []


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"address": "12 Nowhere Lane"}, "Nowhere Lane"),
        (at(30_000, 0)._asdict(), "map"),
        ({"address": "100 Main Street", "students": "many"}, "many"),
    ],
)
def test_a_bad_row_is_named_and_the_rest_is_planned(plan_stops, cells, cause):
    plan = plan_stops(with_row(**cells))
    [entry] = plan["unplanned"]
    assert (entry["id"], entry["row"]) == ("X", 16)
    assert cause in entry["reason"]
    assert len(plan["stops"]) == 14


def test_a_crowded_stop_is_shared_between_buses(plan_stops):
    plan = plan_stops(with_row(address="300 Mill Street", students=70))
    assert sum(visit["stop"] == "X" for trip in plan["trips"] for visit in trip["stops"]) >= 3
    assert (plan["unplanned"], offices.faults(plan)) == ([], [])


def test_stops_are_parted_to_fill_a_fleet_that_is_exactly_large_enough(plan_stops):
    plan = plan_stops(offices.stops(3).assign(students=20), buses=2)
    assert (plan["unplanned"], offices.faults(plan), len(plan["buses"])) == ([], [], 2)


def test_too_few_buses_are_filled_and_the_number_that_would_do_is_right(plan_stops):
    stops = offices.stops().assign(students=5)
    plan = plan_stops(stops, buses=1)
    assert sum(stop["students"] for stop in plan["stops"]) == 30
    assert sum(entry["students"] for entry in plan["unplanned"]) == 40
    assert all("--buses 3 would do" in entry["reason"] for entry in plan["unplanned"])
    assert "needs 70 seats, and the fleet has 30" in plan["notices"][0]["message"]


def test_a_stop_too_far_is_told_a_ride_limit_that_does(plan_stops):
    stops = pd.DataFrame({"address": ["101 Main Street", "507 Hill Street"], "students": 4})
    [entry] = plan_stops(stops, max_ride=6)["unplanned"]
    enough = int(entry["reason"].split("--max-ride ")[1].split()[0])
    assert entry["row"] == 3
    assert plan_stops(stops, max_ride=enough)["unplanned"] == []


def test_a_table_in_which_nobody_can_ride_gives_no_plan(plan_stops):
    with pytest.raises(geobus.NoPlanError, match="row 2"):
        plan_stops(pd.DataFrame([{"students": 2, "lat": -75.0, "lon": 40.0}]))


@pytest.mark.parametrize("method", ["exact", "paper", "ga"])
def test_every_method_plans_a_school_and_none_beats_exact(plan_stops, method):
    def cost(plan):
        return 100_000 * len(plan["buses"]) + 105 * sum(trip["drive_s"] for trip in plan["trips"]) / 60

    plan, hybrid = plan_stops(offices.stops(8), method=method), plan_stops(offices.stops(8))
    assert offices.faults(plan) == []
    assert cost(plan) == cost(hybrid) if method == "exact" else cost(plan) >= cost(hybrid)


def test_a_result_of_the_papers_method_that_breaks_a_limit_says_so(plan_stops):
    plan = plan_stops(offices.stops(), method="paper", buses=1)
    assert any(n["kind"] == "broken_limit" and "seats" in n["message"] for n in plan["notices"])


@pytest.mark.usefixtures("empty_cache")
def test_a_download_gives_the_same_plan_as_the_file(plan_stops):
    with MockServices(offices.town().elements) as mock:
        download = mock.settings().model_dump()
        assert plan_stops(offices.stops(), osm=None, place="Tinytown", download=download) == plan_stops(
            offices.stops()
        )


@pytest.mark.usefixtures("empty_cache")
def test_coordinates_alone_download_their_own_area(plan_stops):
    stops = pd.DataFrame([{"students": 3, **at(x, 810)._asdict()} for x in (300, 900, 1500)])
    with MockServices(offices.town().elements) as mock:
        assert plan_stops(stops, osm=None, download=mock.settings().model_dump()) == plan_stops(stops)
        assert mock.searches == []


@pytest.mark.usefixtures("empty_cache")
def test_a_failed_download_is_a_service_error(plan_stops):
    with MockServices(offices.town().elements) as mock:
        mock.overpass_faults = [Reply(status=429)] * 20
        download = mock.settings(timeout_seconds=2).model_dump()
        with pytest.raises(geobus.ServiceError):
            plan_stops(offices.stops(), osm=None, place="Tinytown", download=download)


def test_addresses_with_no_map_ask_for_one(plan_stops):
    with pytest.raises(geobus.InputError, match="--osm FILE or --place NAME"):
        plan_stops(offices.stops(), osm=None)

"""A setting that a plan's own run ignored is not obeyed by a later one, and a new one is."""

import pandas as pd
import pytest

import geobus
from tests import offices

VANS = pd.DataFrame({"id": ["Van 7", "Van 8", "Van 9"], "seats": 4, "yard": "506 Hill Street"})


@pytest.fixture
def options(town_file):
    return {"school": "Central School", "osm": town_file, "walk_zone": 0, **offices.QUICK}


def buses(plan):
    return {(bus["seats"], bus["depot"]) for bus in plan.to_dict()["buses"]}


@pytest.mark.parametrize("line", ["seats = 54", "seats = 30", "buses = 1", 'depot = "101 Main Street"'])
def test_a_line_that_the_fleet_table_overrode_does_not_change_the_stored_fleet(
    options, town_file, tmp_path, line
):
    (settings := tmp_path / "settings.toml").write_text(line)
    first = geobus.plan(settings, students=offices.roster(3), fleet=VANS, **options)
    second = geobus.plan(settings, students=offices.roster(12), previous=first, **options)
    assert (buses(second), second.bus_count, second.is_complete) == ({(4, "506 Hill Street")}, 3, True)
    assert buses(geobus.check(first, settings, osm=town_file, walk_zone=0)) == {(4, "506 Hill Street")}


def test_a_flag_that_the_fleet_table_overrode_does_not_either(options):
    first = geobus.plan(students=offices.roster(3), fleet=VANS, seats=54, **options)
    assert buses(geobus.plan(students=offices.roster(8), previous=first, seats=54, **options)) == buses(first)


def test_a_ride_limit_that_is_given_anew_applies_even_if_it_is_the_default(town_file):
    schools = pd.DataFrame([{**offices.SCHOOLS[0], "max_ride": 90}])
    plan = geobus.plan(students=offices.roster(5), schools=schools, osm=town_file, **offices.QUICK)
    limits_s = [
        geobus.check(plan, osm=town_file, **more).to_dict()["schools"][0]["max_ride_s"]
        for more in ({}, {"max_ride": 60})
    ]
    assert limits_s == [5400, 3600]


def test_a_rule_of_a_settings_table_that_lapses_is_named(options, tmp_path, caplog):
    first = geobus.plan(students=offices.roster(3), timing={"stop_s": 50, "layover_s": 60}, **options)
    (tmp_path / "settings.toml").write_text("[timing]\nstop_s = 50")
    geobus.plan(tmp_path / "settings.toml", students=offices.roster(3), previous=first, **options)
    assert "timing.layover_s = 60" in caplog.text
    assert "stop_s" not in caplog.text

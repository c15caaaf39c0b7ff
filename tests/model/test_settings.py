import re
import tomllib
from pathlib import Path

import pytest

from geobus.model.errors import InputError
from geobus.model.settings.loading import load_settings, stored_form
from geobus.model.settings.plan import Settings
from geobus.model.settings.template import settings_reference, settings_text


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **flags):
        (tmp_path / "settings.toml").write_text(text, encoding=encoding)
        return load_settings(tmp_path / "settings.toml", flags)

    return load


def test_a_flag_wins_over_the_file(load):
    settings = load("seats = 40\nmax-ride = 45\n[timing]\nstop_s = 10", seats=30, timing={"boarding_s": 2})
    assert (settings.seats, settings.max_ride, settings.timing.stop_s, settings.timing.boarding_s) == (
        30,
        45,
        10,
        2,
    )


def test_a_flag_replaces_its_rival_in_the_file(load):
    settings = load('place = "Town"\nschools = "schools.csv"', osm="town.osm", school="Central")
    assert (settings.place, settings.schools, settings.osm, settings.school) == (
        None,
        None,
        Path("town.osm"),
        "Central",
    )


def test_paths_start_at_the_settings_file(load, tmp_path):
    settings = load('students = "roster.csv"\n[walking]\nhazards = "gis/rail.gpkg"')
    assert (settings.students, settings.walking.hazards) == (
        tmp_path / "roster.csv",
        tmp_path / "gis/rail.gpkg",
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(load, encoding):
    assert load('school = "École"', encoding).school == "École"


def test_limits_go_by_the_nearest_span_of_grades(load):
    walk = load('max_walk = { "1-5" = "0.25mi", "9-12" = "1km" }').max_walk
    assert [round(walk.of(grade)) for grade in (None, -1, 5, 8, 12)] == [402, 402, 402, 1000, 1000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max_rid = 40", "Did you mean 'max_ride'?"),
        ("layover_s = 40", "under [timing]"),
        ("[timing]\nseats = 40", "above the first [table]"),
        ("seats = 0", "seats: 0 will not do"),
        ("max_ride = nan", "max_ride"),
        ("max_walk = 400", "a number and a unit"),
        ('max_walk = { "K-6" = "1km", "6-12" = "2km" }', "grade 6 is in two spans"),
        ('arrive = "25:00"', "not a time of day"),
        ("school = Central", "Text needs quotes"),
        ('osm = "a.osm"\nplace = "Town"', "either --osm or --place"),
    ],
)
def test_a_fault_is_named_with_its_remedy(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(text)


def test_stored_rules_come_back_whole_and_hold_no_path(load):
    rules = 'arrive = 07:45:00\nmax_walk = { "PK-5" = "0.25mi" }\nseats_taken = 1.5\n[timing]\nstop_s = 10\n'
    stored = stored_form(load(f'students = "roster.csv"\n{rules}[walking]\nhazards = "rail.gpkg"'))
    assert set(stored) == {"arrive", "max_walk", "seats_taken", "timing"}
    assert load_settings(None, {}, stored=stored) == load(rules)


def test_every_line_of_the_template_is_valid_once_uncommented(load):
    text = settings_text({})
    assert load(text) == Settings()
    everything = tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", text))
    assert set(everything) == set(Settings.model_fields)
    Settings.model_validate(everything)


def test_the_manual_lists_the_settings_as_they_are():
    manual = (Path(__file__).parents[2] / "docs" / "settings.md").read_text(encoding="utf-8")
    assert settings_reference() in manual, "run: python docs/update_settings.py"

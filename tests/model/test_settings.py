import re
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.errors import InputError
from geobus.model.settings.loading import load_settings, stored_form
from geobus.model.settings.plan import Settings
from geobus.model.settings.template import settings_text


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
        ('osm = "a.osm"\nplace = "Town"', "either --osm or --place"),
    ],
)
def test_a_fault_is_named_with_its_remedy(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(text)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("students = “students.csv”", "curly quotes"),
        ("school = Central", "Text needs quotes"),
        ("school = St Mary's", "Text needs quotes"),
        ("max_walk = 400m", "Text needs quotes"),
        ("refresh = False", "true or false, in small letters"),
        ("max_ride = 42,5", "with a point"),
        ("max_ride = 45 min", "no unit"),
        ("bus_cost = 100,000", "no comma"),
        ("seed = 007", "cannot start with 0"),
        ("title = 'again'", "given twice"),
        ("seats =\u00a040", "no-break space"),
        ("seats = 40\u200b", "invisible"),
        ("seats: 40", "not a colon"),
        ("seats = # later", "missing"),
        ("seats = 40 // each", "starts with #"),
        ("max ride = 40", "no spaces"),
        ("arrive = 7:50", "A time needs quotes"),
        ('school = "Central', "not closed"),
        ("school = 'Central", "not closed"),
        ('lock_buses = ["3", "7"', "closing ]"),
        ('lock_buses = ["3" "7"]', "comma between"),
        ('lock_buses = "3", "7"', "square brackets"),
        ("[timing", "closing ]"),
        ("```toml", "Remove it"),
        (r'students = "C:\Users\me\roster.csv"', "single quotes"),
        (r'students = "data\roster.csv"', "single quotes"),
        (r'out = "buses\new"', "single quotes"),
        ("seats = true", "not true or false"),
        ('max_ride = "45 min"', "no unit"),
        ("max_rid = 45", "Did you mean"),
        ('max_walk = "400mi"', "over the limit"),
        ('walking.hazard_streets = "Main St"', "square brackets"),
        pytest.param("seats = " + "[" * 2000 + "]" * 2000, "too deeply", id="brackets"),
        pytest.param("a." * 100_000 + "a = 1", "too deeply", id="dots"),
        pytest.param("seats = " + "9" * 5000, "too long", id="digits"),
    ],
)
def test_a_fault_shows_its_line_and_its_own_cause(load, line, cause):
    with pytest.raises(InputError) as raised:
        load(f'# A “comment”\ntitle = "Buses"\n{line}\n\nthreads = 1\n')
    place, explanation = str(raised.value).split("\n")
    assert f"settings.toml, line 3: {line[:100]}" in place
    assert cause in explanation


@pytest.mark.parametrize("written", ['"3:10"', "03:10:00"])
def test_a_bare_time_is_a_school_day_time(load, written):
    assert load(f"dismiss = {written}").dismiss == 15 * 3600 + 600


def test_a_pasted_path_finds_its_file(load, tmp_path):
    (tmp_path / "les élèves.csv").write_text("roster")
    assert load('students = "les\xa0e\u0301le\u0300ves.csv"').students.read_text() == "roster"


def test_a_path_that_the_locale_cannot_spell_is_refused(load, monkeypatch):
    monkeypatch.setattr("os.fsencode", lambda name: str(name).encode("ascii"))
    with pytest.raises(InputError, match="PYTHONUTF8"):
        load('students = "élèves.csv"')


def test_a_key_is_found_in_its_own_table(load):
    with pytest.raises(InputError, match=r"line 5: stop-s = -1\n  timing\.stop_s: -1 will not do"):
        load("[walking]\n# stop_s = 1\n[timing]\nboarding_s = 1\nstop-s = -1")


def test_a_key_written_in_both_ways_is_refused(load):
    with pytest.raises(InputError, match="max_ride is given twice"):
        load("max_ride = 40\nmax-ride = 50")


def test_a_table_is_not_taken_for_settings(load):
    with pytest.raises(InputError, match="goes after --students"):
        load("id,address\n1,12 Main St\n")


def test_a_windows_code_page_is_read_with_a_warning_but_a_stray_byte_is_refused(load, caplog):
    assert load('seats = 9\r\nschool = "École"', "cp1252").school == "École"
    assert 'line 2: school = "École"\n  The file is read as Western European' in caplog.text
    with pytest.raises(InputError, match=r"line 2: .*\n.*not UTF-8"):
        load('school = "Ã©cole"\ntitle = "é"', "cp1252")


@given(
    st.lists(
        st.sampled_from([*"\"'[]{}=,.#\\ \n\r\0é0", "seats", "timing", "true", "9:", '"""']), max_size=12
    )
)
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text("".join(pieces), encoding="utf-8")
    with suppress(InputError):
        assert isinstance(load_settings(path, {}), Settings)


def test_a_stored_distance_over_the_limit_is_cut_to_it():
    stored = {"max_walk": {"K-5": "400m", "6-12": "500000m"}, "walk_zone": "infm"}
    settings = load_settings(None, {}, stored=stored)
    assert [settings.max_walk.of(1), settings.max_walk.of(9), settings.walk_zone.of(9)] == [
        400,
        25_000,
        25_000,
    ]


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

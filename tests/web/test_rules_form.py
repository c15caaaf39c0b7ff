import pytest

from geobus.model.errors import InputError
from geobus.model.settings.loading import stored_form
from geobus.model.settings.outputs import OutputSettings
from geobus.model.settings.plan import Settings
from geobus.outputs.wording import Units
from geobus.web.district_folder import DistrictFolder
from geobus.web.messages import for_the_page
from geobus.web.rules_form import MAIN_LABELS, form_fields, parse_field

FIELDS = {field["key"]: field for field in form_fields({})}


def test_every_default_reads_back_as_itself(tmp_path):
    folder = DistrictFolder(tmp_path)
    folder.change({key: parse_field(key, field["default"]) for key, field in FIELDS.items()})
    assert stored_form(folder.settings()) == stored_form(Settings())
    assert MAIN_LABELS.keys() <= FIELDS.keys()


@pytest.mark.parametrize("key", [key for key, field in FIELDS.items() if field["example"]])
def test_every_example_can_be_typed(key):
    assert parse_field(key, FIELDS[key]["example"]) is not None


def test_a_change_keeps_the_rest_of_the_file(tmp_path):
    (tmp_path / "ours.toml").write_text(
        'max-ride = 40  # The board said so\nplace = "Elm"\n\n[outputs]\nclock = 12\n'
    )
    folder = DistrictFolder(tmp_path)
    typed = {
        "max_ride": "45",
        "max_walk": "K-5: 0.25mi, 6-12: 1000ft",
        "walking.hazard_streets": "Oak Ave; US 31",
    }
    folder.change({key: parse_field(key, text) for key, text in typed.items()} | {"osm": "map.osm"})
    settings = folder.settings()
    assert (settings.max_ride, settings.outputs.clock, settings.place) == (45, 12, None)
    assert settings.max_walk.of(7) == pytest.approx(304.8)
    assert settings.walking.hazard_streets == ("Oak Ave", "US 31")
    assert "# The board said so" in (tmp_path / "ours.toml").read_text()
    assert {field["key"]: field["value"] for field in form_fields(folder.written())}["max_ride"] == "45"


def test_a_fault_is_named_as_the_form_names_it():
    with pytest.raises(InputError, match=r"^Seats on each bus: 'many' will not do"):
        parse_field("seats", "many")
    assert (
        for_the_page("Give --dismiss HH:MM, or --schools TABLE.")
        == "Give “Last bell”, or a table of schools."
    )


@pytest.mark.parametrize(
    ("message", "in_miles"),
    [
        (
            "a 430 m walk, over 402 m; give a max_walk of 430m",
            "a 1,410 ft walk, over 1,320 ft; give 1420ft in the roster's max_walk column",
        ),
        (
            "max_snap under [roads] is 500 m; check the location, or raise max_snap",
            "“Max snap” (under Roads, in the settings) is 1,640 ft; check the location, or raise it",
        ),
        (
            "set ferries = true under [roads] to use it",
            "set “Ferries” (under Roads, in the settings) to yes to use it",
        ),
        ("the setting `mix` does not", "“Schools that may share a trip” does not"),
        (
            "'12 m --seats Rd': the home's side of “100 m north”",
            "'12 m --seats Rd': the home's side of “100 m north”",
        ),
        ("Correct local_roads under [roads].", "Correct local_roads under [roads]."),
    ],
)
def test_a_reason_has_the_users_units_and_the_forms_names(message, in_miles):
    assert for_the_page(message, Units(OutputSettings(units="mi"))) == in_miles

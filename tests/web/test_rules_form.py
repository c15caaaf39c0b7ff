import pytest

from geobus.model.errors import InputError
from geobus.model.settings.loading import stored_form
from geobus.model.settings.plan import Settings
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

"""What is called shareable tells of no student, and a family's notice tells of no other family."""

import re

import geopandas as gpd
import pytest

from geobus.model.plan import Notice, Step
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import write_outputs
from geobus.outputs.addresses import house_of
from geobus.outputs.index import PlanIndex
from tests.outputs.reading import files_in, notices_to, sheet, words_of
from tests.outputs.sample_plans import (
    changed,
    district,
    only,
    second_home,
    with_safety_items,
    with_untidy_roster,
)

RURAL_NAME = "County Road 19, 1.8 mi north of North Road (east side)"


def shared_files(record, folder):
    """The text of each file that the overview offers for sharing, and of the overview itself."""
    write_outputs(record, folder, only("gis", "gpx", "office_map"))
    offer = (folder / "overview.html").read_text("utf-8").split("Files to share")[1].split("Files to keep")[0]
    names = {"overview.html", *re.findall(r'href="([^"]+)"', offer)}
    assert names == {name for name in files_in(folder) if not name.startswith(("private/", "plan.", "."))}

    def text_of(path):
        if path.suffix == ".gpkg":
            return "".join(gpd.read_file(path, layer=name).to_json() for name in gpd.list_layers(path).name)
        return re.sub(r"(?s)<script>.*?</script>", "", path.read_text("utf-8"))

    return {name: text_of(folder / name) for name in names}


def test_no_shared_file_holds_a_name_an_id_or_a_home(tmp_path):
    record = with_untidy_roster()
    notices = [
        Notice(
            kind="broken_limit", message="Student 0002 has no safe walk.", private=True, lat=40.004321, lon=1
        ),
        Notice(kind="far_snap", message="Stop S2 (904 Home Ln) was moved."),
    ]
    names = {"S1": "Lane, Student 0001", "S2": "904 Home Ln", "S4": "Gate of 77 Daycare Way"}
    record = record.model_copy(
        update={
            "students": changed(record.students, ID7003=second_home()),
            "stops": changed(record.stops, **{stop: {"name": name} for stop, name in names.items()}),
            "notices": (*notices, *with_safety_items().notices),
        }
    )
    secrets = [
        "Home L",
        "Daycare",
        "Gone Away",
        "ID70",
        "at_home",
        "40.004321",
        str(record.students[2].pm_lon),
    ]
    secrets += [text for each in record.students for text in (each.name, each.walk_line) if text]
    files = shared_files(record, tmp_path)
    assert [(name, secret) for name, text in files.items() for secret in secrets if secret in text] == []
    office = (tmp_path / "private/office-map.html").read_text("utf-8")
    assert all(secret in office for secret in secrets[:4])
    assert "Broken limits: 1." in words_of(files["overview.html"])
    assert "1 item about students" in files["map.html"]


def test_the_shared_files_are_the_same_whoever_rides_in_a_wheelchair(tmp_path):
    def plan(wheelchairs):
        record = district()
        trips = [
            trip.model_copy(
                update={
                    "stops": tuple(
                        visit.model_copy(update={"wheelchairs": wheelchairs}) for visit in trip.stops
                    ),
                    "seats_used": trip.seats_used - wheelchairs * len(trip.stops),
                    "drive_s": trip.drive_s - 10 * wheelchairs,
                }
            )
            for trip in record.trips
        ]
        # The first has no `private` mark, as in a stored plan.
        fault = "it needs 1 wheelchair places" if wheelchairs else "it needs 11 seats"
        notices = [Notice(kind="broken_limit", message=f"Bus 1, am trip: {fault}, and the bus has 0.")]
        notices += [Notice(kind="fleet", message="Bus 1 needs a lift.", private=True)] * wheelchairs
        return district(
            trips=trips,
            notices=notices,
            search=record.search.model_copy(update={"minute_cost": 0}),
            buses=[bus.model_copy(update={"seats": 5 - wheelchairs}) for bus in record.buses],
            students=[each.model_copy(update={"wheelchair": bool(wheelchairs)}) for each in record.students],
        )

    assert shared_files(plan(1), tmp_path / "with") == shared_files(plan(0), tmp_path / "without")


@pytest.mark.parametrize(
    ("name", "shared"),
    [
        (RURAL_NAME, RURAL_NAME),
        ("5th Street & 12th Avenue", "5th Street & 12th Avenue"),
        ("County Road 19 & Home Lane", "County Road 19 & Home Lane"),
        ("Home Lane, 200 m east of Route 913", "Home Lane, 200 m east of Route 913"),
        ("Kreisstrasse 69, 250 m north of Hofgasse", "Kreisstrasse 69, 250 m north of Hofgasse"),
        ("Autauga County 69 (east side)", "Autauga County 69 (east side)"),
        ("913 HOME LN", "First Street (stop S6)"),
        ("Hofgasse 4a", "First Street (stop S6)"),
    ],
)
def test_only_a_house_number_hides_the_name_of_a_stop_at_a_door(name, shared):
    plan = PlanIndex(district(stops=changed(district().stops, S6={"name": name})))
    assert (plan.stop_name("S6", private=False), plan.stop_name("S6", private=True)) == (shared, name)


def test_a_number_in_the_name_of_a_street_that_is_driven_is_no_house_number():
    steps = [Step(leg=1, turn="start", street="Kreisstrasse 69", distance_m=9)]
    stops, trips = (
        changed(district().stops, S6={"name": "Kreisstrasse 69"}),
        changed(district().trips, T3={"steps": steps}),
    )
    assert PlanIndex(district(stops=stops, trips=trips)).stop_name("S6", private=False) == "Kreisstrasse 69"


def test_a_notice_shows_a_familys_own_address_and_no_other(tmp_path):
    record = district(stops=changed(district().stops, S2={"name": "904 Home Lane"}))
    write_outputs(record, tmp_path, OutputSettings())
    (own,), (neighbours,) = (notices_to(tmp_path, f"Student 000{number}") for number in (4, 5))
    assert "A 904 Home Lane" in own
    assert "904" not in neighbours
    assert "Third Street (stop S2)" in neighbours
    assert sheet(tmp_path, "stops")[1]["name"] == "904 Home Lane"


@pytest.mark.parametrize(
    ("address", "house"),
    [
        ("1200 County Road 19, Prattville, AL 36067", "1200 County Road 19"),
        ("12B N Oak St", "12B N Oak St"),
        ("N6789 Mill Rd", "N6789 Mill Rd"),
        ("Landstrasse 12, 9490 Vaduz", "Landstrasse 12"),
        ("Rua das Flores, 25", "Rua das Flores, 25"),
        ("968 M & M DR., Jones", "968 M & M DR."),
        ("1300 South & 700 East", ""),
        ("County Road 19", ""),
        ("County Road 19, Prattville", ""),
        ("9 Mile Road", ""),
        ("5th Street", ""),
        ("Oak Ave & Route 9", ""),
        ("32.46, -86.45", ""),
        ("", ""),
    ],
)
def test_a_house_number_is_told_from_a_roads_number(address, house):
    assert house_of(address) == house

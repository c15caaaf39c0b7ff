import pandas as pd
import pytest

import geobus
from tests import offices
from tests.tiny_maps import at, xy


@pytest.fixture
def editor(county, highway_file):
    return geobus.edit(county[1], osm=highway_file)


@pytest.fixture
def revised(county, tmp_path):
    """Store a plan, and revise it with the same tables."""

    def revise(plan, **options):
        (tmp_path / "plan.json").write_text(plan._record.model_dump_json())
        return geobus.plan(previous=tmp_path / "plan.json", **county[0] | options)

    return revise


def broken(editor):
    return set(editor.findings.query("severity == 'broken_limit'").code)


def student(plan, student_id):
    return next(line for line in plan.to_dict()["students"] if line["id"] == student_id)


def stop(plan, stop_id):
    return next(line for line in plan.to_dict()["stops"] if line["id"] == stop_id)


def rider(plan, *, near):
    """Return the rider, not in a wheelchair, who lives nearest to a position."""
    riders = (s for s in plan.to_dict()["students"] if s["status"] == "rides" and not s["wheelchair"])
    return min(
        riders, key=lambda s: sum((a - b) ** 2 for a, b in zip(xy((s["lat"], s["lon"])), near, strict=True))
    )


def longest_trip(plan):
    return max(plan.to_dict()["trips"], key=lambda trip: len(trip["stops"]))


def test_opening_a_plan_changes_nothing(county, editor):
    opened, plan = editor.plan.to_dict(), county[1].to_dict()
    assert {key for key in plan if opened[key] != plan[key]} == {"search", "changes"}
    assert (opened["changes"], broken(editor), editor.undo(), editor.redo()) == ([], set(), False, False)


def test_a_stop_moved_to_a_new_bus_takes_its_riders_and_stays_there(editor, revised):
    one = rider(editor.plan, near=(2000, 2000))
    editor.move_stop(one["stop"], "Hand 9", session="am")
    assert offices.service(editor.plan.to_dict())[one["id"]][1] == "Hand 9"
    assert offices.service(revised(editor.plan, max_changes=50).to_dict())[one["id"]][1] == "Hand 9"


def test_an_edit_that_breaks_a_limit_is_kept_and_reported_and_survives_a_revision(editor, revised):
    for stop_id in editor.plan.stops.id:
        editor.move_stop(stop_id, "1", session="am")
    assert "seats" in broken(editor)
    again = revised(editor.plan)
    assert (again.broken_limits, again.changes.empty) == (editor.plan.broken_limits, True)


def test_an_edited_trip_is_still_mended_when_a_limit_tightens(editor, revised):
    trip = longest_trip(editor.plan)
    editor.reorder(trip["id"], [visit["stop"] for visit in trip["stops"]])
    fleet = pd.DataFrame([{"id": "Type C", "seats": trip["seats_used"] - 1, "wheelchairs": 1, "count": 9}])
    assert revised(editor.plan, fleet=fleet).is_complete


def test_two_trips_for_one_bell_on_one_bus_are_reported(editor):
    trips = editor.plan.trips.query("session == 'am' and school == 'Central School'")
    editor.move_trip(trips.id.iloc[0], trips.bus.iloc[1])
    assert "same_bell" in broken(editor)
    assert editor.plan.trips.set_index("id").bus[trips.id.iloc[0]] == trips.bus.iloc[1]


def test_a_trip_is_driven_in_the_order_given(editor, revised):
    trip = longest_trip(editor.plan)
    order = [visit["stop"] for visit in trip["stops"]][::-1]
    editor.reorder(trip["id"], order)
    for plan in (editor.plan, revised(editor.plan)):
        [after] = (each for each in plan.to_dict()["trips"] if each["id"] == trip["id"])
        assert [visit["stop"] for visit in after["stops"]] == order


def test_a_stop_moved_across_the_highway_gets_its_side_name_and_walks_again(editor):
    one = rider(editor.plan, near=(1000, 815))
    x, y = xy((one["lat"], one["lon"]))
    before = stop(editor.plan, one["stop"])
    editor.relocate_stop(one["stop"], at(x, 1600 - y))
    after = stop(editor.plan, one["stop"])
    assert {before["name"][-12:], after["name"][-12:]} == {"(north side)", "(south side)"}
    assert {*before["headings_deg"], *after["headings_deg"]} == {90, 270}
    assert (one["id"],) in set(editor.findings.query("code == 'wrong_side'").students)
    assert not editor.plan.is_complete


def test_a_stop_moved_far_away_breaks_the_walking_limit(editor):
    one = rider(editor.plan, near=(400, 2000))
    editor.relocate_stop(one["stop"], at(1900, 2000))
    assert "too_long" in broken(editor)
    assert student(editor.plan, one["id"])["walk_m"] > 1000


def test_a_new_name_and_place_outlast_the_table_of_approved_stops(county, highway_file, revised):
    approved = (
        county[1].stops[["id", "name"]].assign(lat=county[1].stops.geometry.y, lon=county[1].stops.geometry.x)
    )
    editor = geobus.edit(geobus.plan(stops=approved, **county[0]), osm=highway_file)
    one = rider(editor.plan, near=(1000, 2000))
    editor.relocate_stop(one["stop"], (one["lat"], one["lon"]))
    editor.rename_stop(one["stop"], "=The red barn")
    assert stop(revised(editor.plan, stops=approved), one["stop"]) == stop(editor.plan, one["stop"])


def test_an_added_stop_serves_the_students_sent_to_it(editor, revised):
    one = rider(editor.plan, near=(1000, 2000))
    added = editor.add_stop((one["lat"], one["lon"]), students=[one["id"]])
    for plan in (editor.plan, revised(editor.plan)):
        assert (student(plan, one["id"])["stop"], student(plan, one["id"])["walk_m"]) == (
            added,
            pytest.approx(15, abs=1),
        )


def test_an_added_stop_with_no_students_waits_for_a_newcomer(county, editor, revised):
    added = editor.add_stop(at(2000, 200), name="The mill")
    newcomer = pd.DataFrame([{"id": "N", "school": "North School", "grade": 1, **at(2015, 200)._asdict()}])
    plan = revised(editor.plan, students=pd.concat([county[0]["students"], newcomer]))
    assert (student(plan, "N")["stop"], stop(plan, added)["name"]) == (added, "The mill")


def test_a_removed_stop_leaves_nobody_unexplained_and_does_not_come_back(editor, revised):
    one = rider(editor.plan, near=(1000, 2000))
    removed = stop(editor.plan, one["stop"])
    editor.remove_stop(one["stop"])
    line = student(editor.plan, one["id"])
    assert line["stop"] != one["stop"]
    assert (line["status"] == "unplanned") == (one["id"] in set(editor.plan.unplanned.id))
    again = revised(editor.plan)
    new = stop(again, student(again, one["id"])["stop"])
    assert (new["lat"], new["lon"]) != (removed["lat"], removed["lon"])


def test_a_chosen_stop_is_kept_however_far_until_the_student_moves(county, editor, revised):
    one, far = rider(editor.plan, near=(400, 2000)), rider(editor.plan, near=(2000, 1600))
    editor.assign_stop(one["id"], far["stop"], session="pm")
    line = student(revised(editor.plan), one["id"])
    assert (line["stop"], line["pm_stop"], line["pm_walk_m"] > 800) == (one["stop"], far["stop"], True)
    roster = county[0]["students"].copy()
    roster.loc[roster.id == one["id"], "address"] = "503 Church Street"
    moved = revised(editor.plan, students=roster)
    assert (student(moved, one["id"])["pm_stop"], moved.is_complete) == (None, True)
    assert any("they have moved" in notice["message"] for notice in moved.to_dict()["notices"])


def test_a_pinned_home_gives_an_unlocated_student_a_bus_until_the_address_changes(
    county, highway_file, revised
):
    roster = county[0]["students"].copy()
    roster.loc[5, "address"] = "The old farm"
    editor = geobus.edit(geobus.plan(**county[0] | {"students": roster}), osm=highway_file)
    assert list(editor.findings.query("severity == 'unplanned'").students) == [("0006",)] * 2
    editor.pin_home("0006", at(1900, 1985))
    for plan in (editor.plan, revised(editor.plan, students=roster)):
        assert (plan.is_complete, student(plan, "0006")["lat"]) == (True, at(1900, 1985).lat)
    assert student(revised(editor.plan), "0006")["lat"] == student(county[1], "0006")["lat"]


def test_no_bus_drives_a_closed_road_until_it_is_opened(editor, revised):
    def drives_it(plan):
        ends = {offices.town().node(position) for position in ((0, 400), (0, 800))}
        return any(
            ends == {*nodes[n : n + 2]}
            for t in plan.to_dict()["trips"]
            if (nodes := t["osm_nodes"])
            for n in range(len(nodes))
        )

    assert drives_it(editor.plan)
    editor.close_road(at(0, 600))
    assert (drives_it(editor.plan), drives_it(revised(editor.plan))) == (False, False)
    editor.open_road(at(0, 600))
    assert drives_it(editor.plan)


def test_a_new_bell_moves_the_trips_and_holds_until_the_table_changes(editor, revised):
    def arrivals(plan):
        return set(plan.trips.query("school == 'North School' and session == 'am'").school_time)

    editor.set_bell("north", start="7:25")
    assert (arrivals(editor.plan), "late" in broken(editor)) == ({"07:20:00"}, True)
    assert arrivals(revised(editor.plan)) == {"07:20:00"}
    schools = pd.DataFrame(offices.SCHOOLS).replace({"start": {"8:05": "8:15"}})
    assert arrivals(revised(editor.plan, schools=schools)) == {"08:10:00"}


def test_a_lock_is_stored_and_holds_in_a_revision(county, editor, revised):
    few = {"students": county[0]["students"][::4], "max_changes": 100}
    assert any("bus" in what for what in revised(editor.plan, **few).changes.what)
    for bus in set(editor.plan.trips.bus):
        editor.lock(bus=bus)
    assert not any("bus" in what for what in revised(revised(editor.plan), **few).changes.what)


def test_an_accepted_item_lasts_through_revisions_but_not_a_move_of_its_stop(editor, revised):
    def accepted(plan):
        return [notice["key"] for notice in plan.to_dict()["notices"] if notice["accepted"]]

    item = editor.findings.query("code == 'fast_road_stop'").iloc[0]
    editor.accept(item.key)
    assert accepted(revised(revised(editor.plan))) == [item.key]
    x, y = xy((item.lat, item.lon))
    editor.relocate_stop(item.stop, at(x + 40, y))
    assert not editor.findings.query("code == 'fast_road_stop' and stop == @item.stop").accepted.any()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda e: e.move_stop("S999", 1), "no stop 'S999'"),
        (lambda e: e.move_stop("S1", 1, session="noon"), "not a session"),
        (lambda e: e.move_stop("S1", " "), "not named"),
        (lambda e: e.move_trip("T999", 1), "no trip"),
        (lambda e: e.reorder("T1", ["S1", "S1"]), "List each of them once"),
        (lambda e: e.relocate_stop("S1", at(50_000, 0)), "outside the map"),
        (lambda e: e.relocate_stop("S1", (400, 0)), "not a place"),
        (lambda e: e.rename_stop("S1", ""), "empty"),
        (lambda e: e.assign_stop("nobody", "S1"), "no student"),
        (lambda e: e.pin_home("0002", "1 Nowhere Lane"), "Nowhere"),
        (lambda e: e.close_road(at(200, 200)), "No road"),
        (lambda e: e.open_road(at(0, 600)), "No road was closed"),
        (lambda e: e.set_bell("Nroth School", start="8:00"), "did you mean"),
        (lambda e: e.set_bell("North School", end="7:00 AM"), "before it starts"),
        (lambda e: e.lock(bus="99"), "no bus"),
        (lambda e: e.accept("seats:T1"), "No safety item"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why_and_changes_nothing(editor, edit, message):
    with pytest.raises(geobus.InputError, match=message):
        edit(editor)
    assert not editor.undo()


def test_edits_of_a_plan_with_no_roster_survive_a_revision_from_the_same_table(town_file):
    options = {"school": "Central School", "osm": town_file, "dismiss": "15:00", **offices.QUICK}
    stops = offices.stops(5)
    editor = geobus.edit(geobus.plan(stops=stops, **options), osm=town_file)
    editor.move_stop("A1", "Hand 9")
    editor.relocate_stop("A2", at(2000, 200))
    editor.remove_stop("A3")
    again = geobus.plan(stops=stops, previous=editor.plan, **options)
    assert again.to_dict()["trips"] == editor.plan.to_dict()["trips"]
    assert (list(again.unplanned.id), list(again.unplanned.students)) == (["A3"], [stops.students[2]])

"""A director's steps in Chromium, with every other host blocked."""

import re
import shutil
import zipfile
from contextlib import contextmanager

import pandas as pd
import pytest
from playwright.sync_api import expect

from geobus.web.district_folder import DistrictFolder
from tests.offices import SCHOOLS, faults, read_csv, read_json, roster, stops
from tests.outputs.browser import chromium
from tests.web.serving import serving

MARKUP = '<img src=x onerror="alert(1)">'


@pytest.fixture(scope="module")
def browser(planned_once):
    """The district is planned first, so that no page waits for the solver to be compiled."""
    with chromium(allow="127.0.0.1") as browser:
        expect.set_options(timeout=90_000)
        yield browser


@contextmanager
def tab(browser, client, *, refusals=()):
    """Yield a page that may have no console error, dialog or foreign request, beyond these HTTP statuses."""
    page, found = browser.new_page(viewport={"width": 1280, "height": 720}), []
    own = f"http://127.0.0.1:{client.port}/"
    page.on("request", lambda request: request.url.startswith(own) or found.append(request.url))
    page.on("console", lambda message: message.type != "error" or found.append(message.text))
    page.on("pageerror", lambda error: found.append(error.stack))
    page.on("dialog", lambda dialog: (found.append("a dialog"), dialog.dismiss()))
    page.set_default_timeout(180_000)
    page.goto(client.address)
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") == 1280
    page.close()
    assert [re.sub(r"Failed to load .* status of (\d+) .*", r"\1", each) for each in found] == list(refusals)


@pytest.fixture(scope="module")
def shared_client(planned_once, tmp_path_factory):
    with serving(shutil.copytree(planned_once, tmp_path_factory.mktemp("editor") / "district")) as client:
        yield client


@pytest.fixture
def client(shared_client):
    """A running app, whose edits are taken back after the test."""
    yield shared_client
    shared_client.wait()
    while shared_client.call("whole_plan")["undo"]:
        shared_client.call("undo")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def go_to(page, step):
    page.get_by_role("navigation").get_by_text(step).click()


def find(page, text):
    page.fill("#search", text)
    page.keyboard.press("Enter")


def says(page, text):
    expect(page.locator("#effect")).to_contain_text(text)


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=6)
    page.wait_for_timeout(100)
    page.mouse.up()


def routes(client):
    buses = client.call("whole_plan")["tables"]["buses"]
    return {
        id_: [[row["stop"] for row in trip["rows"] if "stop" in row] for trip in bus["trips"]]
        for id_, bus in buses.items()
    }


def two_buses(client):
    """Return two buses that begin at the first school, the one with more stops first."""
    buses, stops_of = client.call("whole_plan")["tables"]["buses"], routes(client)
    rivals = [id_ for id_, bus in buses.items() if bus["trips"][0]["schools"] == [0]]
    return sorted(rivals, key=lambda id_: -len(stops_of[id_][0]))[:2]


def give_files(page, tmp_path, town_file):
    students = roster(40, schools=2).rename(columns={"grade": "Kolom 4"})
    students.loc[0, "name"] = MARKUP
    students.loc[1, "address"], students.loc[2, "address"] = "12 Nowhere Lane", "7 Lost Road"
    schools = pd.DataFrame(SCHOOLS[:2]).assign(
        start="8:00", end="14:30", address=["Central School", "1 Gone Way"]
    )
    schools.loc[1, "name"], students["school"] = (
        "Hill School",
        students.school.replace("North School", "Hill School"),
    )
    students.to_csv(tmp_path / "Our roster.csv", index=False)
    schools.assign(allowed_starts=["", "8:00; 8:30"]).to_csv(tmp_path / "schools.csv", index=False)
    (tmp_path / "fleet.csv").write_text("id,count,seats\nBig,9,20\n")
    for role, path in (
        ("students", "Our roster.csv"),
        ("schools", "schools.csv"),
        ("fleet", "fleet.csv"),
        ("osm", town_file),
    ):
        page.set_input_files(f"#file-{role}", tmp_path / path)
        expect(page.locator(f".given #file-{role}")).to_be_attached()
    return students


def test_all_eight_steps(browser, tmp_path, town_file):
    folder = tmp_path / "district"
    with serving(folder) as client, tab(browser, client, refusals=["422"]) as page:
        students = give_files(page, tmp_path, town_file)
        assert "key=" not in page.url
        page.click("#columns-students summary")
        page.get_by_label("Read Kolom 4 as").select_option("grade")
        expect(page.locator("#columns-students summary")).to_contain_text("grade")
        page.click("#more-rules summary")
        for key, text in (
            ("max_ride", "soon"),
            ("walk_zone", "0m"),
            ("search.effort", "0.1"),
            ("threads", "1"),
        ):
            page.fill(f'[id="rule-{key}"]', text)
            page.keyboard.press("Tab")
        expect(page.get_by_text("Not saved. Longest ride, in minutes: 'soon' will not do.")).to_be_visible()

        go_to(page, "Addresses")
        expect(page.locator("#queue .open")).to_contain_text("Hill School (row 3)")
        page.get_by_label("The right address").fill("North School")
        page.keyboard.press("Enter")
        expect(page.locator("#queue h1")).to_have_text("2 to fix")
        page.get_by_label("The right address").fill(students.address[5])
        page.keyboard.press("Enter")
        expect(page.locator("#queue h1")).to_have_text("1 to fix")
        page.get_by_label("Show a street").fill(students.address[6].split(maxsplit=1)[1])
        page.keyboard.press("Enter")
        press(page, "Drop a pin on the map")
        page.keyboard.press("Enter")
        expect(page.locator("#queue h1")).to_have_text("Every address is found")
        answers = {row["address"]: row for row in read_csv(folder / "out" / "review.csv")}
        assert answers["12 Nowhere Lane"]["corrected_address"] == students.address[5]
        assert answers["7 Lost Road"]["corrected_lat"]

        go_to(page, "Plan")
        press(page, "Plan the routes")
        page.get_by_text("See it on the map").click()
        find(page, "onerror")
        expect(page.locator("#content h1")).to_have_text(MARKUP)
        plan = read_json(folder / "out" / "plan.json")
        assert (faults(plan), plan["unplanned"]) == ([], [])
        assert [student["grade"] for student in plan["students"]] == list(students["Kolom 4"])

        go_to(page, "Review")
        expect(page.locator("#content")).to_contain_text("Every student is planned")

        go_to(page, "Hand out")
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Map of the routes").click()
        expect(opened.value.locator("#buses li").first).to_be_visible()
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Print all").click()
        expect(opened.value.locator(".sheet")).to_have_count(len(plan["trips"]))
        with page.expect_download() as download:
            page.get_by_text("Download all").click()
        assert {"routes.xlsx", "private/office-map.html"} <= set(
            zipfile.ZipFile(download.value.path()).namelist()
        )

        go_to(page, "Next week")
        newcomer = roster(1, seed=5, first_id=900).rename(columns={"grade": "Kolom 4"})
        pd.concat([students, newcomer]).to_csv(tmp_path / "next.csv", index=False)
        page.set_input_files("#file-new_roster", tmp_path / "next.csv")
        press(page, "Keep the plan as it is")
        expect(page.get_by_text("Update for a new roster")).to_be_visible()
        assert not (folder / "students-2.csv").exists()
        page.set_input_files("#file-new_roster", tmp_path / "next.csv")
        expect(page.get_by_role("row", name="Student 0900")).to_contain_text("new")
        assert len(read_json(folder / "out" / "plan.json")["students"]) == 40
        press(page, "Accept the update")
        with page.expect_popup() as opened:
            page.get_by_text("Print their notices").click()
        expect(opened.value.locator("body")).to_contain_text("Student 0900")
        assert len(read_json(folder / "out" / "plan.json")["students"]) == 41
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Drivers' sheets of").click()
        expect(opened.value.locator("body")).to_contain_text("Student 0900")
        press(page, "Families have been told")
        expect(page.get_by_text("Print their notices")).to_be_hidden()
        expect(page.get_by_role("row").filter(has_text="Families were told")).to_contain_text(
            "The present plan"
        )
        press(page, "Go back to version 1")
        press(page, "Go back")
        expect(page.get_by_role("row").filter(has_text="Back to version 1")).to_contain_text(
            "The present plan"
        )
        assert read_json(folder / "out" / "plan.json")["trips"] == plan["trips"]
        assert 'students = "students-2.csv"' in (folder / "settings.toml").read_text()
        press(page, "Name version 1")
        page.get_by_label("Name", exact=True).fill(MARKUP)
        page.keyboard.press("Enter")
        expect(page.get_by_role("row").last).to_contain_text(MARKUP)
        press(page, "Delete some…")
        page.get_by_role("dialog").get_by_label("Version 1").check()
        press(page, "Delete")
        expect(page.locator(".versions")).not_to_contain_text(MARKUP)
        assert not (folder / "out/private/versions/plan-1.json").exists()

        go_to(page, "What if")
        adopt_other_bells(page, folder)
        adopt_another_rule(page, folder)


def adopt_other_bells(page, folder):
    page.get_by_label("Central School").check()
    press(page, "Find better bells")
    expect(page.locator("#study h2")).to_contain_text("It moves 1 of 2 schools")
    with page.expect_popup() as opened:
        page.get_by_text("Print the page for the board").click()
    expect(opened.value.locator("body")).to_contain_text("Hill School")
    today, promised = map(int, page.locator(".options td:nth-child(3)").all_inner_texts())
    press(page, "Adopt option 1")
    expect(page.get_by_text("What if: Move 1 school")).to_be_visible()
    assert DistrictFolder(folder).settings().schools.name == "schools.csv"
    press(page, "Adopt this plan")
    expect(page.get_by_text("Your files or rules have changed")).to_be_visible()
    plan = read_json(folder / "out" / "plan.json")
    assert (len(plan["buses"]), faults(plan)) == (promised, [])
    assert promised < today
    central, hill = (row["start"] for row in read_csv(DistrictFolder(folder).settings().schools))
    assert central.lstrip("0") == "8:00" != hill.lstrip("0")


def adopt_another_rule(page, folder):
    press(page, "Other rules")
    expect(page.get_by_text("Change a rule")).to_be_visible()
    for box in page.locator(".ticks input").all():
        box.uncheck()
    page.get_by_label("Its other value").fill("45")
    press(page, "Add to the list")
    expect(page.get_by_label("Longest ride, in minutes: 45")).to_be_checked()
    press(page, "Compare")
    press(page, "Adopt option 1")
    press(page, "Adopt this plan")
    expect(page.get_by_text("Your files or rules have changed")).to_be_visible()
    assert DistrictFolder(folder).settings().max_ride == 45
    assert read_json(folder / "out" / "plan.json")["settings"]["max_ride"] == 45


def test_dragging(browser, client):
    before, (own, other) = routes(client), two_buses(client)
    with tab(browser, client) as page:
        page.click("#show-timeline")
        page.click(f"#bus-{own}")
        lines = page.locator(".day-trip [draggable]")
        lines.nth(0).drag_to(lines.nth(2))
        says(page, f"stop 3 of Bus {own}")
        first, second, third, *rest = before[own][0]
        assert routes(client)[own][0] == [second, third, first, *rest]
        page.keyboard.press("Control+z")
        says(page, "Undone")
        assert routes(client) == before

        lines.nth(0).locator(".row").click()
        was_at = client.call("whole_plan")["tables"]["stops"][first]["at"]
        x, y = centre(page.locator(".handle"))
        drag(page, (x, y), (x + 9, y + 9))
        says(page, "Moved the stop")
        assert client.call("whole_plan")["tables"]["stops"][first]["at"] != was_at
        drag(page, centre(page.locator(".handle")), centre(page.locator(f'.lane[data-bus="{other}"]')))
        says(page, f"to Bus {other}")
        assert first in [stop for trip in routes(client)[other] for stop in trip]

        page.locator(f'.lane[data-bus="{own}"] .bar').first.drag_to(
            page.locator(f'.lane[data-bus="{other}"] button').first
        )
        says(page, "Gave the trip")
        expect(page.locator("#effect .alarm").first).to_contain_text(f"Bus {other}")


def test_a_stop_dropped_on_another_buses_line_goes_to_that_bus(browser, client):
    own, other = two_buses(client)

    def mornings_at(stop):
        return {bus for bus, trips in routes(client).items() if stop in trips[0]}

    with tab(browser, client) as page:
        page.select_option("#school", label="Central School")
        stop = routes(client)[own][0][0]
        grip = page.locator(f'.pin[title*="Bus {own} "] .stop-mark').first
        page.mouse.move(*centre(grip))
        targets = [centre(mark) for mark in page.locator(f'.pin[title*="Bus {other} "] .stop-mark').all()]
        page.mouse.down()
        for target in targets:
            page.mouse.move(*target, steps=3)
            page.wait_for_timeout(100)
            if page.get_by_text(f"Give it to Bus {other}").is_visible():
                break
        page.mouse.up()
        says(page, f"to Bus {other}")
        assert mornings_at(stop) == {other}


def test_a_table_of_stops_is_planned_stopped_and_edited(browser, tmp_path, town_file):
    stops(30).to_csv(tmp_path / "stops.csv", index=False)
    settings = (
        f"stops = 'stops.csv'\nschool = 'Central School'\nosm = '{town_file}'\nthreads = 1\nseconds = 600\n"
    )
    (tmp_path / "settings.toml").write_text(settings)
    with serving(tmp_path) as client, tab(browser, client) as page:
        go_to(page, "Plan")
        press(page, "Plan the routes")
        expect(page.locator("#job-best")).to_contain_text("Best so far")
        press(page, "Stop, and keep the best")
        expect(page.get_by_text("The search was stopped early")).to_be_visible()
        go_to(page, "Edit")
        find(page, "A1")
        page.locator("#bus-options .button").last.click()
        says(page, "+1 bus")


def test_every_drag_by_keyboard(browser, client):
    def key_on(name):
        page.get_by_role("button", name=name).first.press("Enter")

    before, own = routes(client), two_buses(client)[0]
    first, second, *rest = before[own][0]
    with tab(browser, client) as page:
        page.press(f"#bus-{own}", "Enter")
        key_on(re.compile("^Visit .* later"))
        says(page, f"stop 2 of Bus {own}")
        assert routes(client)[own][0] == [second, first, *rest]
        expect(page.locator(":focus")).to_have_id(re.compile(f"later-.*-{first}"))
        key_on("Give to…")
        key_on("Give the trip")
        says(page, "Gave the trip")
        key_on("Undo")
        says(page, "Undone")

        find(page, first)
        key_on("Move on the map")
        page.keyboard.press("Enter")
        says(page, "Moved the stop")
        key_on(re.compile("Choose: .* an extra bus"))
        says(page, "+1 bus")
        assert len(routes(client)) == len(before) + 1
        key_on("Optimise…")
        page.get_by_label("All", exact=True).press("Space")
        page.get_by_role("dialog").get_by_role("button", name="Optimise").press("Enter")
        says(page, "−1 bus")


def test_stops_students_roads_and_locks(browser, client):
    with tab(browser, client) as page:
        find(page, "S1")
        press(page, "Rename")
        page.get_by_label("Name", exact=True).fill(MARKUP)
        page.keyboard.press("Enter")
        expect(page.locator("#content h1")).to_have_text(MARKUP)
        press(page, "Lock")
        says(page, "Locked")
        press(page, "Remove")
        says(page, "Removed the stop")

        find(page, "Student 0007")
        page.locator("#stop-options .button").first.click()
        says(page, "Sent Student 0007")
        press(page, "Add a stop for them")
        page.get_by_label("Or type an address").fill(roster(60, schools=2).address[6])
        page.keyboard.press("Enter")
        says(page, "Added a stop")
        find(page, "S2")
        press(page, "Close a road")
        page.keyboard.press("Enter")
        says(page, "Closed a road")
        plan = client.call("whole_plan")
        assert (len(plan["closedRoads"]), plan["lockedStops"], "S1" in plan["tables"]["stops"]) == (
            1,
            ["S1"],
            False,
        )


def test_review_and_hazards(browser, planned):
    students = pd.read_csv(planned / "students.csv", dtype=str)
    address, students.loc[3, "address"] = students.address[3], "12 Nowhere Lane"
    students.to_csv(planned / "students.csv", index=False)
    with serving(planned) as client, tab(browser, client) as page:
        go_to(page, "Plan")
        press(page, "Update the plan")
        press(page, "Accept the update")
        expect(page.locator("#to-review")).to_have_text("1")
        go_to(page, "Review")
        page.click("#topic-unplanned")
        press(page, "Fix")
        press(page, "Pin the home")
        page.get_by_label("Or type an address").fill(address)
        page.keyboard.press("Enter")
        says(page, "problems solved")
        expect(page.locator("#to-review")).to_be_hidden()

        page.click("#back")
        page.click("#topic-street_crossing")
        group = page.locator("#group-street_crossing-0")
        expect(group).to_contain_text("A child of grade 2 or under crosses a")
        count = group.locator("b").inner_text()
        group.click()
        press(page, f"Accept all {count}")
        expect(page.locator("#topic-accepted b")).to_have_text(count)

        planned_students = read_json(planned / "out" / "plan.json")["students"]
        walker = max(planned_students, key=lambda student: student["walk_m"] or 0)
        press(page, "Mark a hazard")
        page.get_by_label("Or type an address").fill(f"{walker['lat']},{walker['lon']}")
        page.keyboard.press("Enter")
        says(page, "another stop")
        expect(page.locator("#to-review")).to_be_visible()
        page.click("#undo")
        says(page, "Undone: Marked a hazard")
        expect(page.locator("#to-review")).to_be_hidden()
        page.click("#undo")
        says(page, f"Undone: Accepted {count} safety items")


def test_a_stale_tab_is_told_and_catches_up(browser, client):
    with tab(browser, client, refusals=["409"]) as page:
        find(page, "S1")
        press(page, "Rename")
        page.get_by_label("Name", exact=True).fill("Older")
        client.wait()
        client.edit("RenameStop", stop="S1", name="Newer")
        page.keyboard.press("Enter")
        expect(page.locator("#alerts")).to_contain_text("There is newer work")
        expect(page.locator("#content h1")).to_have_text("Newer")

"""The pages as Chromium shows them. The `visit` fixture fails a test on any request or console error."""

import re

import folium
import pytest

from geobus.model.plan import Change, Notice, PlanRecord
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import draw_map, write_outputs
from tests.outputs.browser import PHONE
from tests.outputs.sample_plans import ALL_HOSTILE, LAKE, basic_fields, changed, district, only, second_home

PAINTED_SHARE = """canvas => {
    const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let painted = 0;
    for (let alpha = 3; alpha < data.length; alpha += 4) painted += data[alpha] > 0;
    return 4 * painted / data.length;
}"""
LINE_COLOURS = "layer => window[layer].getLayers().filter(l => l.getTooltip()).map(l => l.options.color)"


def texts(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def in_view(page):
    return page.get_attribute("#names", "aria-label")


def search(page, query):
    page.fill("#search", query)
    page.press("#search", "Enter")
    return texts(page, ".leaflet-popup-content, #student")[-1]


def test_the_map_opens_offline_with_streets_stops_and_credit(visit, written):
    page = visit(written / "map.html")
    assert page.eval_on_selector("#streets", PAINTED_SHARE) > 0.02
    assert "Cedar Avenue" in in_view(page)
    assert sorted(texts(page, ".pin .stop-mark")) == ["1", "1", "1", "2", "2", "2"]
    assert {"07:24", "Hill School", "North Yard"} <= set(texts(page, ".pin .caption"))
    assert "OpenStreetMap" in page.inner_text(".leaflet-control-attribution")
    assert "15.4 km" in page.inner_text(".totals")


def test_picking_a_bus_highlights_it_and_shows_its_timetable(visit, written):
    page = visit(written / "map.html")
    (own_colour,) = page.evaluate(LINE_COLOURS, "feature_group_1")
    assert "arrows" not in in_view(page)
    page.click("#buses button")
    assert texts(page, ".trip .visit")[:2] == [
        "A1 07:24 Birch Avenue & Sixth Street 3 3",
        "A2 07:27 Cedar Avenue & Third Street 2 5",
    ]
    assert "arrows" in in_view(page)
    assert page.evaluate(LINE_COLOURS, "feature_group_1") != [own_colour]
    page.click("#back")
    assert page.evaluate(LINE_COLOURS, "feature_group_1") == [own_colour]


def test_buses_that_share_a_street_are_drawn_side_by_side(visit, tmp_path):
    first = district().trips[0]
    write_outputs(
        district(trips=(first, first.model_copy(update={"id": "T2", "bus": "2"}))), tmp_path, only()
    )
    page = visit(tmp_path / "map.html")
    start = "l => map_plan.project(window[l].getLayers().find(each => each.getTooltip()).getLatLngs()[0]).x"
    assert 3 < abs(page.evaluate(start, "feature_group_0") - page.evaluate(start, "feature_group_1")) < 5


def test_clicking_a_route_on_the_map_picks_its_bus(visit, written):
    page = visit(written / "map.html")
    mark = page.locator(".pin .bus-mark", has_text="2").bounding_box()
    page.mouse.click(mark["x"] + mark["width"] / 2, mark["y"] + 45)
    assert page.inner_text(".bus-title") == "Bus 2"


def test_the_filters_narrow_the_list_the_totals_and_the_map(visit, written):
    page = visit(written / "map.html")
    page.select_option("#school", label=LAKE)
    assert texts(page, "#buses button") == ["1 Lake School 08:15 – 08:20 · 2 stops · 3 riders"]
    assert "4.6 km" in page.inner_text(".totals")
    assert page.evaluate(LINE_COLOURS, "feature_group_1") == []
    page.click("text=Afternoon")
    assert sorted(texts(page, ".pin .time")) == ["15:21", "15:24"]


def test_the_search_finds_a_stop_that_the_filters_hide(visit, written):
    page = visit(written / "map.html")
    page.select_option("#school", label=LAKE)
    assert "07:25 · Bus 2, stop 1" in search(page, "SEVENTH házel")
    assert page.input_value("#school") == ""
    page.fill("#search", "Student 0001")
    assert "Nothing matches" in page.inner_text("#results")


def test_the_keyboard_alone_picks_a_bus_and_leaves_it(visit, written):
    page = visit(written / "map.html")
    page.keyboard.press("Tab")
    page.keyboard.type("bus 2")
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text(".bus-title") == "Bus 2"
    page.keyboard.press("Escape")
    assert page.get_attribute(":focus", "aria-label").startswith("Bus 2")


@pytest.mark.parametrize(
    ("name", "told"), [("map.html", "Row 16 of roster.csv"), ("private/office-map.html", "915 Home Lane")]
)
def test_what_needs_review_is_listed_with_reasons_only_for_the_office(visit, written, name, told):
    page = visit(written / name)
    page.click("summary:has-text('Not planned')")
    assert told in page.inner_text("#review .row")
    page.click("summary:has-text('bus reverses')")
    page.click("#safety button:has-text('Bus 2 must reverse')")
    assert "dead end of Seventh Street" in page.inner_text(".leaflet-popup-content")


def test_the_office_map_shows_homes_and_finds_a_student(visit, written):
    page = visit(written / "private/office-map.html")
    assert re.search(r"1\d homes", in_view(page))
    assert "Walks 100 m to Hazel Avenue & Seventh Street" in search(page, "student 0007")
    assert page.inner_text(".bus-title") == "Bus 2"
    home = district().students[5]
    point = page.evaluate("at => map_plan.latLngToContainerPoint(at)", [home.lat, home.lon])
    page.click("#map_plan", position=point)
    assert home.name in texts(page, ".leaflet-popup-content")[-1]


def test_on_a_phone_the_map_and_the_list_share_the_screen(visit, written):
    page = visit(written / "map.html", PHONE)
    page.tap("#buses button")
    drawn, panel = (page.locator(part).bounding_box() for part in ("#map_plan", "#panel"))
    assert drawn["width"] == panel["width"] == page.evaluate("document.documentElement.scrollWidth") == 390
    assert 300 < drawn["height"] == pytest.approx(panel["y"], abs=1)
    assert page.locator(".trip .visit").first.bounding_box()["y"] < 780


@pytest.mark.parametrize(("name", "query"), [("map.html", "Birch"), ("private/office-map.html", "0001")])
def test_hostile_text_shows_literally_on_the_maps(visit, hostile, name, query):
    page = visit(hostile / name)
    assert page.title().startswith(ALL_HOSTILE)
    assert ALL_HOSTILE + "Map data" in page.inner_text(".leaflet-control-attribution")
    page.click("#buses button")
    assert ALL_HOSTILE + "Birch Avenue" in page.inner_text(".trip")
    assert search(page, query).startswith(ALL_HOSTILE)
    assert page.locator("body img").count() == 0


@pytest.mark.parametrize("pattern", ["overview.html", "private/drivers/*", "private/family-notices/*"])
def test_hostile_text_shows_literally_on_the_pages(visit, hostile, pattern):
    page = visit(min(hostile.glob(pattern)))
    assert ALL_HOSTILE in page.title()
    assert ALL_HOSTILE in page.inner_text(".sheet")
    assert page.locator("img, script").count() == 0


def test_a_plan_with_only_the_basic_fields_draws(visit, tmp_path):
    write_outputs(PlanRecord(**basic_fields()), tmp_path, only("office_map"))
    page = visit(tmp_path / "private/office-map.html")
    assert sorted(texts(page, ".pin .stop-mark")) == ["1", "2"]
    assert "Walks 210 m to Corner S2" in search(page, "1002")


def test_folium_layers_added_in_python_work_offline(visit, tmp_path):
    drawn = draw_map(district(), OutputSettings())
    folium.Marker([40.002, -74.985], popup="A note").add_to(drawn)
    folium.LayerControl(collapsed=False).add_to(drawn)
    drawn.save(tmp_path / "own.html")
    page = visit(tmp_path / "own.html")
    page.click("img.leaflet-marker-icon")
    assert page.inner_text(".leaflet-popup-content") == "A note"
    page.get_by_label("Bus 1", exact=True).uncheck()
    assert texts(page, ".pin .bus-mark") == ["2"]


def test_the_map_draws_in_a_notebooks_frame(visit, tmp_path):
    (tmp_path / "cell.html").write_bytes(draw_map(district(), OutputSettings())._repr_html_().encode())
    frame = visit(tmp_path / "cell.html").frame_locator("iframe")
    frame.locator("#buses button").first.click()
    assert "arrows" in frame.locator("#names").get_attribute("aria-label")


def test_zooming_in_redraws_the_streets_in_view(visit, written):
    page = visit(written / "map.html")
    assert "Ash Avenue" in in_view(page)
    page.click(".leaflet-control-zoom-in")
    page.wait_for_selector("#names:not([aria-label*='Ash Avenue'])")
    assert "Elm Avenue" in in_view(page)


def test_tiles_take_the_place_of_the_plans_streets(browser, tmp_path):
    write_outputs(
        district(), tmp_path, only(tiles="http://localhost/{z}/{x}/{y}.png", tiles_credit="<b>Ours")
    )
    page = browser.new_page(offline=True)
    page.route("http://localhost/**", lambda route: route.fulfill(status=204))
    page.goto((tmp_path / "map.html").as_uri())
    assert re.fullmatch(r"http://localhost/\d+/\d+/\d+\.png", page.get_attribute(".leaflet-tile", "src"))
    assert "<b>Ours" in page.inner_text(".leaflet-control-attribution")
    assert page.locator("#streets").count() == 0
    page.close()


def test_a_drivers_page_gives_times_riders_and_directions(visit, written):
    page = visit(written / "private/drivers/bus-1.html")
    assert (
        "913 Home Lane at the door 1 wheelchair Student 0013 (1) wheelchair, of 913 Home Lane 1 3"
        in texts(page, "#trip-2 tr.stop")[1]
    )
    assert "← Turn left onto Fourth Street 400 m" in texts(page, "#trip-1 .directions li")
    assert "Birch Avenue" in page.locator("#trip-1 svg text").all_text_contents()


def test_a_notice_gives_stop_times_bus_and_walk(visit, written):
    notice = texts(visit(written / "private/family-notices/hill-school.html"), ".sheet")[0]
    for part in ("Birch Avenue & Sixth Street", "50 m", "Bus 1 at 07:24", "by 07:19", "Bus 1, back at 14:34"):
        assert part in notice


@pytest.mark.parametrize("paper", ["Letter", "A4"])
@pytest.mark.parametrize(
    ("name", "pages"), [("drivers/bus-1.html", 4), ("family-notices/lake-school.html", 3)]
)
def test_each_trip_and_each_family_prints_on_its_own_page(visit, written, paper, name, pages):
    printed = visit(written / "private" / name).pdf(format=paper)
    assert len(re.findall(rb"/Type /Page\b", printed)) == pages


@pytest.mark.parametrize(("children", "two_homes"), [(2, False), (2, True), (4, False), (4, True)])
def test_a_family_of_up_to_four_prints_on_one_page(visit, tmp_path, children, two_homes):
    """At its worst: long names, a school each, a warning, a message, and changes and second homes."""
    record, name = district(), "Old Autaugaville Road, 1.8 mi north of Upper Kingston Road (east side)"
    first = record.students[0]
    students = [
        first.model_copy(
            update={"id": f"00120{n}", "row": n, "name": f"Maria Alexandra Fernandez-Whitaker {n}"}
            | {
                "school": f"Prattville Junior High School {n}",
                "address": "1200 County Road 19, Prattville, AL",
            }
            | (
                second_home((6.1 + n / 10, 4.1), f"{n}77 Upper Kingston Road, Prattville")
                if two_homes
                else {}
            )
        )
        for n in range(children)
    ]
    before = f"{name}: AM bus 12 at 7:24 AM; {name}: PM bus 12 at 2:34 PM"
    changes = [Change(id=s.id, name=s.name, what=("stop", "bus", "time"), before=before) for s in students]
    record = district(
        students=students,
        stops=changed(record.stops, S1={"name": name}, S4={"name": name}),
        changes=changes if two_homes or children == 2 else None,
        notices=[Notice(kind="broken_limit", message="Late.")],
    )
    write_outputs(record, tmp_path, only("families", clock=12, message="Service starts on Monday. " * 10))
    page = visit(next(tmp_path.glob("private/family-notices/*")))
    assert page.locator("svg").count() == 1 + children * two_homes
    for paper in ("Letter", "A4"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_the_office_map_shows_the_home_of_the_chosen_session(visit, two_homes):
    page = visit(two_homes / "private/office-map.html")
    page.click("text=Afternoon")
    card = search(page, "daycare")
    assert "Morning 903 Home Lane Walks 150 m to Birch Avenue & Sixth Street 1 07:24" in card
    assert "Afternoon 77 Daycare Way Walks 70 m to Ginkgo Avenue & Fifth Street 2 14:31" in card
    assert page.inner_text(".bus-title") == "Bus 2"
    home = second_home()
    point = page.evaluate("at => map_plan.latLngToContainerPoint(at)", [home["pm_lat"], home["pm_lon"]])
    page.click("#map_plan", position=point)
    assert "Student 0003" in texts(page, ".leaflet-popup-content")[-1]


def test_the_office_map_goes_to_each_place_of_the_safety_list(visit, safety):
    page = visit(safety / "private/office-map.html")
    assert texts(page, "#safety summary")[::3] == ["2 Walks over a railway", "1 Accepted"]
    page.click("#safety summary")
    page.click("#safety button:has-text('ID7002')")
    assert texts(page, ".leaflet-popup-content") == ["2. Walks over a railway ID7002 walks over rails."]


def test_the_overview_folds_the_safety_list_and_links_to_the_map(visit, safety):
    page = visit(safety / "overview.html")
    page.click("summary:has-text('Railway crossings')")
    assert page.locator(".railway_crossing li:visible").count() == 10
    link = page.get_attribute(".reversal a", "href")
    page = visit(safety / "map.html")
    page.evaluate("link => { location = link; location.reload(); }", link)
    assert "Bus 2 backs up" in page.inner_text(".leaflet-popup-content")
    assert page.get_attribute("#sessions [aria-pressed=true]", "value") == "pm"

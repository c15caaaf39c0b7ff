"""The map of a trip that carries the students of two schools."""

from tests.outputs.sample_plans import HILL, LAKE
from tests.outputs.test_mixed_trips import folder, record  # noqa: F401


def test_the_trip_shows_under_either_school_and_names_both(visit, folder):  # noqa: F811
    page = visit(folder / "map.html")
    for school in (HILL, LAKE):
        page.select_option("#school", label=school)
        page.locator('#buses button[aria-label^="Bus 2"]').click()
        assert f"To {HILL}, then {LAKE}" in page.inner_text("#content")
        assert page.locator(".pin .place-mark.school").count() == 2
        page.click("#back")

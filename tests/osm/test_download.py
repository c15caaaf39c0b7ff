import copy
import socket
from types import SimpleNamespace

import osmnx
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geobus.folders import data_path
from geobus.model.errors import InputError, ServiceError
from geobus.model.geometry import Bounds
from geobus.model.settings.download import DownloadSettings
from geobus.osm import download_area, download_place, read_extract
from geobus.osm.tiles import cover_place, widen
from tests.osm.mock_services import MockServices, Reply, elements_of
from tests.tiny_maps import at, grid_town

pytestmark = pytest.mark.usefixtures("empty_cache")

TOWN = grid_town(3)
AREA = Bounds.around([at(0, 0), at(400, 400)], 100)
FOUR_TILES = Bounds.around([at(200, 200)], 20_000)
BUSY = Reply(status=429, headers={"Retry-After": 0})


@pytest.fixture
def mock():
    with MockServices(TOWN.elements) as services:
        yield services


def test_a_download_is_the_same_map_as_the_file():
    path = data_path("helsinki.osm.pbf")
    with MockServices(elements_of(path)) as mock:
        downloaded = download_place("Helsinki", mock.settings())
    assert downloaded.restrictions
    assert downloaded.digest == read_extract(path).digest


def test_a_download_is_cached_until_refreshed(mock):
    first = download_area(AREA, mock.settings())
    assert download_area(AREA._replace(north=AREA.north + 1e-4), mock.settings()).digest == first.digest
    assert len(mock.queries) == 1
    download_area(AREA, mock.settings(), refresh=True)
    assert len(mock.queries) == 2


def test_a_failed_refresh_keeps_the_earlier_download(mock):
    first = download_area(AREA, mock.settings())
    mock.overpass_faults = [Reply(status=500)]
    with pytest.raises(ServiceError):
        download_area(AREA, mock.settings(), refresh=True)
    assert download_area(AREA, mock.settings()).digest == first.digest


def test_a_large_area_comes_in_parts_that_make_one_map(mock):
    street_map = download_area(FOUR_TILES, mock.settings())
    assert len(mock.queries) == 4
    assert street_map.digest == TOWN.build().digest


def test_a_second_run_fetches_only_the_tiles_that_are_missing_or_damaged(mock, empty_cache):
    mock.overpass_faults = [None, None, None, Reply(status=500)]
    with pytest.raises(ServiceError, match="resumes: 3 of the 4 tiles are kept"):
        download_area(FOUR_TILES, mock.settings())
    damaged = min(empty_cache.rglob("*.tile.gz"))
    damaged.write_bytes(damaged.read_bytes()[:-3])
    assert download_area(FOUR_TILES, mock.settings(timeout_seconds=600)).digest == TOWN.build().digest
    assert len(mock.queries) == 4 + 2
    assert mock.queries[-1].startswith("[out:json][timeout:600];")


def test_a_refresh_resumes_too_and_the_next_one_fetches_all(mock):
    download_area(FOUR_TILES, mock.settings())
    mock.overpass_faults = [None, Reply(status=500)]
    with pytest.raises(ServiceError):
        download_area(FOUR_TILES, mock.settings(), refresh=True)
    for fetched in (3, 4):
        mock.queries.clear()
        download_area(FOUR_TILES, mock.settings(), refresh=True)
        assert len(mock.queries) == fetched


def test_the_time_limit_is_for_each_tile(mock, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 45 * len(mock.queries))
    monkeypatch.setattr("geobus.osm.services.time", clock)
    assert download_area(FOUR_TILES, mock.settings(timeout_seconds=60)).digest == TOWN.build().digest


def test_a_download_needs_no_cache(mock, empty_cache):
    empty_cache.write_text("a file where the folder should be")
    assert download_place("Tinytown", mock.settings(), refresh=True).digest == TOWN.build().digest


def test_the_best_hit_wins_as_a_point_and_the_others_are_listed(mock, caplog):
    village = {"display_name": "Tinytown, Ohio", "importance": 0.3, **at(0, 0)._asdict()}
    far = shapely.box(10, 10, 10.1, 10.1).__geo_interface__
    namesake = {"display_name": "Tinytown Mall, Iowa", "type": "mall", "importance": 0.6, "geojson": far}
    mock.nominatim_faults = [Reply([village, namesake])]
    assert download_place("Tinytown", mock.settings()).digest == TOWN.build().digest
    assert "Using Tinytown, Ohio." in caplog.text
    assert "\n  Tinytown Mall, Iowa (mall)" in caplog.text
    assert len(mock.searches) == 1


@pytest.mark.parametrize("hit", [{}, {"lat": "nan", "lon": "1"}, {"geojson": {"type": "Blob"}}])
def test_a_hit_that_is_no_place_is_the_servers_fault(mock, hit):
    mock.nominatim_faults = [Reply([{"display_name": "Tinytown", **hit}])]
    with pytest.raises(ServiceError, match="Nominatim"):
        download_place("Tinytown", mock.settings())


def test_a_place_is_widened_once_to_the_homes_near_it(caplog):
    town = grid_town(3)
    road = [town.way((x, 0), (x + 1000, 0)) for x in range(400, 20_000, 1000)]
    homes = [at(0, 0), at(20_000, 0), at(90_000, 0)]
    with MockServices(town.elements) as mock:
        mock.shape = shapely.Point(at(0, 0)[::-1])
        assert road[-1] not in download_place("Tinytown", mock.settings()).way_ids
        assert download_place("Tinytown", mock.settings(), points=homes).digest == town.build().digest
        assert mock.queries.count(mock.queries[0]) == len(mock.searches) == 1
    assert "1 of the tables' 3 coordinates lie outside the map of Tinytown" in caplog.text
    assert download_place("Tinytown", mock.settings(), points=[at(9000, 0)]).digest == town.build().digest


@given(st.lists(st.tuples(st.integers(-30_000, 30_000), st.integers(-30_000, 30_000)), max_size=4))
def test_the_tiles_of_a_widened_place_cover_its_homes_with_no_gap_or_overlap(homes):
    points = [at(*home) for home in homes]
    coverage = widen(widen(cover_place(shapely.Point(at(0, 0)[::-1]), "Town"), points[:2]), points)
    tiles, whole = [shapely.box(*tile) for tile in coverage.tiles], shapely.box(*coverage.widened[0])
    assert all(map(coverage.holds, points))
    assert shapely.union_all(tiles).equals(whole)
    assert shapely.area(tiles).sum() == pytest.approx(whole.area)


def test_a_state_is_refused_before_any_request(mock):
    with pytest.raises(InputError, match="too large"):
        download_area(Bounds(38, -78, 42, -73), mock.settings())
    assert not mock.queries


def test_a_village_with_no_outline_gets_the_area_around_it(mock):
    mock.shape = shapely.Point(at(3000, 0)[::-1])
    assert download_place("Tinytown", mock.settings()).digest == TOWN.build().digest


def test_an_unknown_place_is_named(mock):
    with pytest.raises(InputError, match="No place called 'Nowhere'"):
        download_place("Nowhere", mock.settings())


def test_a_busy_server_is_tried_again(mock):
    mock.overpass_faults = [BUSY, BUSY]
    assert download_area(AREA, mock.settings()).digest == TOWN.build().digest


def test_a_server_that_stays_busy_is_given_up(mock):
    mock.overpass_faults = [BUSY] * 9
    with pytest.raises(ServiceError, match=r"busy \(HTTP 429\)"):
        download_area(AREA, mock.settings())
    assert len(mock.queries) == 3


def test_no_retry_is_waited_for_past_the_time_limit(mock):
    mock.nominatim_faults = [Reply(status=429)]
    with pytest.raises(ServiceError, match=r"Nominatim at 127\.0\.0\.1:\d+ is busy"):
        download_place("Tinytown", mock.settings(timeout_seconds=20))
    assert len(mock.searches) == 1


@pytest.mark.parametrize("reply", [Reply(silent=True), Reply(trickles=True)], ids=["silent", "trickling"])
def test_a_slow_server_is_given_up_at_the_time_limit(mock, reply):
    mock.overpass_faults = [reply]
    with pytest.raises(ServiceError, match="did not finish within 2 s"):
        download_area(AREA, mock.settings(timeout_seconds=2))


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (
            Reply({"elements": TOWN.elements, "remark": "runtime error: Query timed out"}),
            "only part.*timed out",
        ),
        (Reply({"elements": []}), "no streets"),
        (Reply({"elements": [{"type": "node"}]}), "not map data"),
        (Reply({}), "not map data"),
        (Reply(b""), "empty"),
        (Reply(b"<html>Sign in to the guest network</html>"), "not map data"),
        (Reply(b'{"elements": [', headers={"Content-Length": 999}), "cut short"),
        (Reply(status=406), "HTTP 406"),
    ],
)
def test_a_bad_reply_is_neither_used_nor_cached(mock, reply, message):
    mock.overpass_faults = [reply]
    with pytest.raises(ServiceError, match=message):
        download_area(AREA, mock.settings())
    assert download_area(AREA, mock.settings()).digest == TOWN.build().digest


def test_a_server_that_is_down_is_named():
    with MockServices(TOWN.elements) as mock:
        settings = mock.settings()
    with pytest.raises(ServiceError, match=r"Overpass at 127\.0\.0\.1:\d+ cannot be reached"):
        download_area(AREA, settings)


def test_osmnx_and_the_working_folder_are_left_as_found(mock, tmp_path, monkeypatch):
    def state():
        settings = {name: getattr(osmnx.settings, name) for name in osmnx.settings.__annotations__}
        return copy.deepcopy(settings), socket.getaddrinfo, osmnx._http._config_dns

    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    before = state()
    mock.overpass_faults = [BUSY]
    download_area(AREA, mock.settings())
    assert state() == before
    assert not list((tmp_path / "work").iterdir())
    assert [agent.split()[0] for agent in mock.user_agents] == ["geobus", "geobus"]


def test_the_setting_beats_the_environment_which_beats_osmnx(mock, monkeypatch):
    monkeypatch.delenv("GEOBUS_OVERPASS_URL", raising=False)
    monkeypatch.setattr(osmnx.settings, "overpass_url", f"{mock.url}/api")
    download_area(AREA, DownloadSettings(), refresh=True)
    monkeypatch.setenv("GEOBUS_OVERPASS_URL", f"{mock.url}/elsewhere")
    with pytest.raises(ServiceError, match="404"):
        download_area(AREA, DownloadSettings(), refresh=True)
    download_area(AREA, DownloadSettings(overpass_url=f"{mock.url}/api/interpreter"), refresh=True)
    assert len(mock.queries) == 2


def test_a_server_address_must_be_a_web_address():
    with pytest.raises(InputError, match="must be a web address"):
        download_area(AREA, DownloadSettings(overpass_url="my server"))

import json
import shutil

import pytest

from geobus.model.errors import InputError
from geobus.web.server import run_server
from tests.web.serving import serving


@pytest.fixture(scope="module")
def folder(planned_once, tmp_path_factory):
    return shutil.copytree(planned_once, tmp_path_factory.mktemp("guards") / "district")


@pytest.fixture(scope="module")
def client(folder):
    with serving(folder) as client:
        yield client


PATHS = [
    "/",
    "/api/status",
    "/files/plan.json",
    "/hand-outs.zip",
    "/web/static/main.js",
    "/leaflet/leaflet.js",
]


@pytest.mark.parametrize("path", PATHS)
def test_every_request_needs_the_key(client, path):
    assert client.request("GET", path).status == 200
    assert client.request("GET", f"{path}?key={client.key}", cookie=False).status == 200
    for query in ("", "?key=", "?key=wrong", "?key=%C3%A9"):
        refused = client.request("GET", path + query, cookie=False)
        assert (refused.status, refused.getheader("Set-Cookie")) == (403, None)
    assert client.request("GET", path, headers={"Cookie": f"geobus-{client.port}=wrong"}).status == 403


def test_the_key_becomes_a_cookie_that_scripts_and_other_sites_cannot_use(client):
    response = client.request("GET", f"/?key={client.key}", cookie=False)
    assert (
        response.getheader("Set-Cookie")
        == f"geobus-{client.port}={client.key}; Path=/; HttpOnly; SameSite=Strict"
    )
    assert response.getheader("Cache-Control") == "no-store"
    assert client.address.startswith("http://127.0.0.1:")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "school.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://school.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_key(client, headers):
    assert client.request("GET", f"/api/status?key={client.key}", headers=headers).status == 403
    assert client.request("POST", "/api/whole_plan", b"{}", headers).status == 403


def test_a_page_on_another_port_cannot_use_the_cookie(client):
    assert client.request("GET", "/files/plan.json", headers={"Sec-Fetch-Site": "same-site"}).status == 403


@pytest.mark.parametrize(
    "path",
    [
        "/files/../students.csv",
        "/files/%2e%2e/students.csv",
        "/files/..%2fsettings.toml",
        "/files/private/edits.journal",
        "/files/.geobus-files.json",
        "/web/static/../routes.py",
        "/outputs/static/%2e%2e/web_map.py",
    ],
)
def test_only_hand_outs_are_served(client, path):
    assert client.request("GET", path).status == 404


def test_a_link_does_not_lead_out_of_the_outputs(client, folder):
    assert client.request("GET", f"/files/{folder / 'students.csv'}").status == 404
    (folder / "out" / "overview.html").unlink()
    (folder / "out" / "overview.html").symlink_to(folder / "students.csv")
    assert client.request("GET", "/files/overview.html").status == 404


def test_an_uploads_name_is_never_a_path(client, folder):
    assert client.upload("fleet", "../../ours.csv", b"id,seats\n1,40\n")[0] == 200
    assert client.upload("fleet", "settings.toml", b"id,seats\n1,50\n")[0] == 200
    assert not list(folder.parent.parent.glob("**/ours.csv"))
    assert (folder / "fleet.csv").read_bytes() == b"id,seats\n1,40\n"
    assert (folder / "settings.toml").read_text().startswith("# Our own note")
    assert client.upload("settings", "a.csv", b"a,b\n1,2\n")[0] == 404


def test_an_upload_over_the_readers_limit_is_refused(client):
    response = client.request("POST", "/api/upload/students", headers={"Content-Length": "100000001"})
    assert response.status == 413
    assert "100 MB" in json.loads(response.body)["error"]


def test_a_file_that_cannot_be_read_replaces_nothing(client, folder):
    before = sorted(folder.iterdir())
    assert client.upload("students", "Roster.pdf", b"%PDF-1.7")[1].startswith("Roster.pdf is a PDF")
    assert "not OpenStreetMap data" in client.upload("osm", "town.csv", b"a,b\n1,2\n")[1]
    assert sorted(folder.iterdir()) == before
    assert client.call("inputs")["tables"]["students"]["rows"] == 60


@pytest.mark.parametrize("key", ["students", "out", "walking.hazards", "geocoding.address_files", "nonsense"])
def test_the_form_names_no_file(client, key):
    assert client.attempt("set_rule", key=key, text="elsewhere.csv")[0] == 422


@pytest.mark.parametrize(
    "edit",
    [
        {"edit": "Explode"},
        {"edit": "MoveStop"},
        {"edit": "MoveStop", "stop": "S999", "bus": "1"},
        {"edit": "CloseRoad", "point": [float("nan"), 0]},
        {"edit": "AddStop", "place": {"point": [95, 0]}},
        {"edit": "Rearrange", "old": ["1"], "new": []},
    ],
)
def test_a_bad_edit_is_refused_and_changes_nothing(client, edit):
    assert client.attempt("edit", label="Bad", edits=[edit])[0] in (400, 422)
    assert client.call("whole_plan")["undo"] is None


def test_a_port_in_use_is_named(client, tmp_path):
    with pytest.raises(InputError, match=f"Port {client.port} is in use"):
        run_server(tmp_path, client.port, print)

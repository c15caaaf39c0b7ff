import csv
import json
import os
import threading
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.geocode.plane import Plane
from geobus.geocode.remote import census, retries
from geobus.geocode.remote.geopy_services import KEY_VARIABLE, GeopyService
from geobus.geocode.remote.queries import is_same_address, make_query
from geobus.geocode.towns import Towns
from geobus.model.errors import InputError, ServiceError
from geobus.model.inputs import Where
from geobus.model.settings.geocoding import GeocodingSettings
from tests.geocode.towns import geocoder, lies_at
from tests.tiny_maps import at, grid_town

pytestmark = pytest.mark.usefixtures("empty_cache")
TOWNS = Towns(grid_town().build().addresses, (), Plane.at(40))
HOUSE = at(50, 15)


class Handler(BaseHTTPRequestHandler):
    """Nominatim for GET and the Census for POST. `faults` maps a request's number to (status, body)."""

    def do_GET(self):
        query = parse_qs(urlsplit(self.path).query).get("q", [""])[0]
        name, point = self.server.known.get(query.partition(",")[0], (None, None))
        places = [{"display_name": name, "lat": point.lat, "lon": point.lon}] if name else []
        self.reply(query, json.dumps(places))

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        form = message_from_bytes(f"Content-Type: {self.headers['Content-Type']}\n\n".encode() + body)
        [upload] = [part for part in form.get_payload() if part.get_filename() == "addresses.csv"]
        rows = list(csv.reader(upload.get_payload().splitlines()))
        self.reply(rows, "\n".join(self.census_row(*row[:2]) for row in reversed(rows)))

    def census_row(self, number, street):
        name, point = self.server.known.get(street, ("No_Match", None))
        match = f'"Match","Exact","{name}","{point.lon},{point.lat}","1","L"' if point else f'"{name}"'
        return f'"{number}","{street}",{match}'

    def reply(self, asked, body):
        status, body = self.server.faults.get(len(self.server.asked), (200, body))
        self.server.asked.append(asked)
        self.server.requests.append((self.path, self.headers["User-Agent"]))
        self.send_response(status)
        self.send_header("Retry-After", "7")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.known, mock.faults, mock.asked, mock.requests = {}, {}, [], []
        threading.Thread(target=mock.serve_forever, args=(0.01,), daemon=True).start()
        yield mock
        mock.shutdown()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    slept = []
    monkeypatch.setattr(retries, "time", SimpleNamespace(sleep=slept.append, monotonic=lambda: sum(slept)))
    return slept


def ask(server, service, *texts):
    finder = geocoder(grid_town(), service=service, service_url=f"http://127.0.0.1:{server.server_port}")
    return finder.locate([Where(text) for text in texts], kind="home")


@pytest.mark.parametrize(
    ("text", "sent"),
    [
        ("7 Yew St Apt 4, Tinytown, PA 19000", "7 Yew St, Tinytown, PA 19000"),
        ("7 Yew St 4B Tinytown PA 19000", "7 Yew St, Tinytown PA 19000"),
        ("Student 0001, 7 Yew St #2 (gate code 1234)", "7 Yew St"),
        ("7 Yew St NW, Tinytown 19000, call 555-0100", "7 Yew St NW, Tinytown 19000"),
        ("37-02 222 St", "37-02 222 St"),
        ("7 County Road 12, Tinytown", "7 County Road 12, Tinytown"),
        ("7 Fox Run Hollow Rd, W Tinytown", "7 Fox Run Hollow Rd, W Tinytown"),
        ("7 Broadway, Tinytown", "7 Broadway, Tinytown"),
        ("Eibenweg 7 Whg 3, 9490 Vaduz", "Eibenweg 7, 9490 Vaduz"),
        ("R. do Teixo, nº 7, 3º Esq, 4100-130 Porto", "R. do Teixo 7, 4100-130 Porto"),
        ("Yew St and Elm Ave nb", "Yew St & Elm Ave"),
        ("5 Ave & 42 St", "5 Ave & 42 St"),
        ("Grandmother's house", None),
        ("PO Box 7", None),
        ("7 Yew St, Student One, Tinytown, PA 19000", "7 Yew St, Tinytown, PA 19000"),
        ("7 Yew St Student One Tinytown", "7 Yew St, Tinytown"),
        ("7 Yew St, Tinytown, ask for Student One", "7 Yew St, Tinytown"),
        (
            "7 Yew St, Student One, Far Hills, New Jersey 07931 Student Two",
            "7 Yew St, Far Hills, New Jersey 07931",
        ),
        ("7 Yew St, Georgia One, Tinytown", "7 Yew St, Tinytown"),
        ("Eibenweg 7, Student One, 9490 Vaduz, Student Two", "Eibenweg 7, 9490 Vaduz"),
        ("7 Yew St, Student One", None),
        ("Student One 2", None),
        ("2 Student One", None),
    ],
)
def test_only_the_address_is_sent(text, sent):
    query = make_query(text, TOWNS)
    assert (query and query.text) == sent


@given(st.lists(st.sampled_from(["7", "9490", "Yew", "St", "&", "at", ",", "-", "nº", "N", "é"]), max_size=7))
def test_nothing_is_sent_that_was_not_written(pieces):
    query = make_query(" ".join(pieces), TOWNS)
    assert not query or set(query.text.replace(",", " ").split()) <= {*pieces, "&"}
    assert not query or not is_same_address(query, "Oak Road, Faraway")


def test_only_what_the_map_lacks_is_sent_and_each_building_once(server, caplog):
    server.known["7 Yew St"] = ("7, Yew Street, Tinytown", HOUSE)
    found = ask(server, "nominatim", "101 Main St", "7 Yew St Apt 1", "7 YEW ST #2", "7 Yew St Unit B")
    assert server.asked == ["7 Yew St"]
    assert all(lies_at(located, (50, 15)) for located in found[1:])
    assert server.requests[0][1].startswith("geobus")
    assert "are sent to nominatim" in caplog.text


@pytest.mark.parametrize(
    "answer", ["Yew Street, Tinytown", "5, Yew Street", "4005, Yew Court", "4005, Oak Street, Tinytown"]
)
def test_an_answer_that_is_not_the_house_goes_to_review(server, answer):
    server.known["4005 Yew St"] = (answer, HOUSE)
    [located] = ask(server, "nominatim", "4005 Yew St")
    assert located.match == "street"
    assert located.suggestions[0].startswith(answer)


def test_an_answer_far_from_the_map_is_not_used(server):
    server.known["7 Yew St"] = ("7, Yew Street, Faraway", at(90_000, 0))
    [located] = ask(server, "nominatim", "7 Yew St")
    assert located.match == "none"
    assert "outside the map" in located.note


def test_a_failed_run_resumes_and_the_failure_is_not_remembered(server):
    texts = [f"{number} Yew St" for number in (1, 2, 3)]
    server.known["3 Yew St"] = ("3, Yew Street", HOUSE)
    server.faults = dict.fromkeys((2, 3, 4), (503, "down"))
    with pytest.raises(ServiceError, match="resume"):
        ask(server, "nominatim", *texts)
    assert [located.match for located in ask(server, "nominatim", *texts)] == ["none", "none", "exact"]
    assert server.asked == texts[:2] + texts[2:] * 4


def test_requests_are_paced_and_a_busy_service_is_given_its_time(server, pauses):
    server.faults = {1: (429, "slow down")}
    ask(server, "nominatim", "1 Yew St", "2 Yew St")
    assert pauses == [0, 1, 7]


def test_the_public_nominatim_keeps_its_limit_and_shows_its_policy():
    service = GeopyService("nominatim", GeocodingSettings(service_pause_s=0), grid_town().build().bounds)
    assert service.limiter.pause_s == 1
    assert "operations.osmfoundation.org/policies/nominatim" in service.terms


def test_the_key_comes_from_the_environment_and_stays_out_of_messages(server, monkeypatch):
    monkeypatch.delenv(KEY_VARIABLE, raising=False)
    with pytest.raises(InputError, match=KEY_VARIABLE):
        ask(server, "opencage", "7 Yew St")
    monkeypatch.setenv(KEY_VARIABLE, "made-up-key")
    server.faults = {0: (401, "made-up-key is wrong")}
    with pytest.raises(ServiceError, match="refused the key") as refusal:
        ask(server, "opencage", "7 Yew St")
    [(path, _)] = server.requests
    assert "made-up-key" in path
    assert "made-up-key" not in str(refusal.value)


@pytest.mark.parametrize("name", ["photon", "google", "bing", "geocodio", "banfrance"])
def test_other_services_are_paced_and_point_to_their_terms(name, monkeypatch):
    monkeypatch.setenv(KEY_VARIABLE, "made-up-key")
    service = GeopyService(name, GeocodingSettings(service_pause_s=3), grid_town().build().bounds)
    assert "its terms" in service.terms
    assert "3 s apart" in service.terms


def test_an_unknown_service_gets_a_suggestion(server):
    with pytest.raises(InputError, match='Did you mean "nominatim"'):
        ask(server, "nominatum", "7 Yew St")


def test_the_cache_is_private_and_survives_a_torn_line(server, empty_cache):
    ask(server, "nominatim", "1 Yew St")
    [path] = (empty_cache / "geocoding").iterdir()
    path.write_text(path.read_text() + '\n["ab')
    for _ in range(2):
        ask(server, "nominatim", "1 Yew St", "2 Yew St")
    assert server.asked == ["1 Yew St", "2 Yew St"]
    assert os.name == "nt" or path.stat().st_mode & 0o077 == 0


def test_a_census_reply_is_joined_on_its_row_numbers(server):
    server.known = {"7 Yew St": ("7 YEW ST, TINYTOWN, PA, 19000", HOUSE), "8 Yew St": ("Tie", None)}
    hit, tie, miss = ask(server, "census", "7 Yew St Apt 2, Tiny Town, PA 19000-1234", "8 Yew St", "9 Yew St")
    assert server.asked[0][0] == ["0", "7 Yew St", "Tiny Town", "PA", "19000"]
    assert hit.match == "interpolated"
    assert lies_at(hit, (50, 15))
    assert (tie.match, miss.match) == ("none", "none")
    assert "several matches" in tie.note


@pytest.mark.parametrize("fault", [(200, "<html>Busy</html>"), (200, ""), (502, "")])
def test_a_broken_census_batch_is_sent_again_but_not_those_before_it(server, monkeypatch, fault):
    monkeypatch.setattr(census, "BATCH_ROWS", 2)
    texts = [f"{number} Yew St" for number in (1, 2, 3)]
    server.faults = dict.fromkeys((1, 2, 3), fault)
    with pytest.raises(ServiceError, match="census"):
        ask(server, "census", *texts)
    ask(server, "census", *texts)
    assert [len(batch) for batch in server.asked] == [2, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("answer", "match"),
    [
        ("County Road 7, Tinytown", "street"),
        ("7, County Road 7, Tinytown", "exact"),
        ("7 CR 7, Tinytown", "exact"),
        ("County Road 7, Tinytown, District 7", "street"),
    ],
)
def test_a_roads_number_is_not_taken_for_the_houses(server, answer, match):
    server.known["7 County Road 7"] = (answer, HOUSE)
    assert ask(server, "nominatim", "7 County Road 7")[0].match == match


def test_an_answer_that_the_service_calls_a_road_goes_to_review(server):
    place = {"display_name": "7, Yew Street", "lat": HOUSE.lat, "lon": HOUSE.lon, "class": "highway"}
    server.faults = {0: (200, json.dumps([place]))}
    for _ in range(2):
        assert ask(server, "nominatim", "7 Yew St")[0].match == "street"


@pytest.mark.parametrize(
    ("sent", "answered", "match", "note"),
    [
        ("Far Hills, PA 19001", "Town of Far Hills, Bee County, Pennsylvania", "exact", ""),
        ("Far Hills, PA 19001", "Near Hills, Pennsylvania, 19001", "exact", ""),
        ("Tinytown, PA", "Bee County, Pennsylvania", "exact", ""),
        ("Far Hills, PA 19001", "Far Hills, Pennsylvania, 19002", "exact", "another postcode"),
        ("Far Hills, PA 19001", "Near Hills, Pennsylvania, 19002", "street", "another town"),
        ("Far Hills, PA", "Near Hills, Pennsylvania, 19002", "street", "another town"),
        ("19001", "Near Hills, Pennsylvania, 19002", "street", "another town"),
    ],
)
def test_an_answers_town_is_checked(server, sent, answered, match, note):
    server.known["7 Yew St"] = (f"7, Yew Street, {answered}", HOUSE)
    [located] = ask(server, "nominatim", f"7 Yew St, {sent}")
    assert (located.match, bool(located.note)) == (match, bool(note))
    assert note in located.note


@pytest.mark.parametrize(
    ("locality", "fields"),
    [
        ("Port Washington 11050", ["Port Washington", "", "11050"]),
        ("West New York 07093", ["West New York", "", "07093"]),
        ("Port Washington, New York 11050", ["Port Washington", "New York", "11050"]),
        ("Port Angeles Washington 98362", ["Port Angeles", "Washington", "98362"]),
        ("Charleston West Virginia 25301", ["Charleston", "West Virginia", "25301"]),
    ],
)
def test_a_town_that_ends_in_a_states_name_is_sent_whole(server, locality, fields):
    ask(server, "census", f"7 Yew St, {locality}")
    assert server.asked[0][0][2:] == fields


def test_two_addresses_in_a_cell_are_not_sent(server):
    assert ask(server, "nominatim", "7 Yew St / 9 Fig St")[0].match == "none"
    assert not server.asked

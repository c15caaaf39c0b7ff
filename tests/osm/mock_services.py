"""Overpass and Nominatim on loopback.

    with MockServices(town.elements) as mock:
        download_place("Tinytown", mock.settings())

Overpass runs the query against the elements, so a query that asks for too little gets too little. Replies
put in `overpass_faults` or `nominatim_faults` are sent first, one for each request. None in
`overpass_faults` stands for a proper answer.
"""

import json
import re
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import osmium
import shapely

from geobus.model.settings.download import DownloadSettings

_STATEMENT = re.compile(r'(node|way|relation|nwr)((?:\["[^\]]*\])+)\(([-\d.,]+)\);')
_TAG_TEST = re.compile(r'\["([^"]+)"(?:([=~])"([^"]*)")?\]')
_KINDS = {"n": "node", "w": "way", "r": "relation"}


@dataclass
class Reply:
    body: object = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    silent: bool = False
    trickles: bool = False


def elements_of(path):
    """Read a map file into the form of Overpass JSON."""
    elements = []
    for item in osmium.FileProcessor(path):
        element = {"type": _KINDS[item.type_str()], "id": item.id, "tags": dict(item.tags)}
        if item.is_node():
            element |= {"lat": item.lat, "lon": item.lon}
        elif item.is_way():
            element["nodes"] = [node.ref for node in item.nodes]
        else:
            element["members"] = [
                {"type": _KINDS[m.type], "ref": m.ref, "role": m.role} for m in item.members
            ]
        elements.append(element)
    return elements


class MockServices:
    """Nominatim knows every place but "Nowhere", as `shape` (lon, lat): at first, the box of the elements."""

    def __init__(self, elements):
        self._by_key = {(element["type"], element["id"]): element for element in elements}
        points = [(one["lon"], one["lat"]) for one in elements if one["type"] == "node"]
        self.shape = shapely.MultiPoint(points).envelope
        self.overpass_faults, self.nominatim_faults = [], []
        self.queries, self.searches, self.user_agents = [], [], []
        self.closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mock = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self._server.shutdown()
        self._server.server_close()

    @property
    def environment(self):
        return {"GEOBUS_OVERPASS_URL": f"{self.url}/api", "GEOBUS_NOMINATIM_URL": self.url}

    def settings(self, **others):
        return DownloadSettings(overpass_url=f"{self.url}/api", nominatim_url=self.url, **others)

    def search(self, name):
        self.searches.append(name)
        if self.nominatim_faults:
            return self.nominatim_faults.pop(0)
        west, south, east, north = self.shape.bounds
        place = {"display_name": name, "importance": 0.5, "lat": str(south), "lon": str(west)}
        place |= {"boundingbox": [south, north, west, east], "geojson": self.shape.__geo_interface__}
        return Reply([] if name == "Nowhere" else [place])

    def interpret(self, query):
        self.queries.append(query)
        if self.overpass_faults and (fault := self.overpass_faults.pop(0)):
            return fault
        chosen = {}
        for kind, tests, box in _STATEMENT.findall(query):
            tag_tests, bounds = _TAG_TEST.findall(tests), [float(side) for side in box.split(",")]
            for key, element in self._by_key.items():
                if kind in ("nwr", key[0]) and _passes(element.get("tags", {}), tag_tests):
                    family = self._with_members(element)
                    if any(_is_in(member, *bounds) for member in family.values()):
                        chosen |= family if ">;" in query else {key: element}
        return Reply({"version": 0.6, "elements": [chosen[key] for key in sorted(chosen)]})

    def _with_members(self, element):
        family = {(element["type"], element["id"]): element}
        keys = [("node", node) for node in element.get("nodes", ())]
        keys += [(one["type"], one["ref"]) for one in element.get("members", ()) if one["type"] != "relation"]
        for key in keys:
            if key in self._by_key:
                family |= self._with_members(self._by_key[key])
        return family


def _passes(tags, tests):
    return all(
        key in tags and (tags[key] == value if sign == "=" else re.search(value, tags[key]))
        for key, sign, value in tests
    )


def _is_in(element, south, west, north, east):
    return element["type"] == "node" and south <= element["lat"] <= north and west <= element["lon"] <= east


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        found = url.path == "/search"
        self._send(self.server.mock.search(parse_qs(url.query)["q"][0]) if found else Reply(status=404))

    def do_POST(self):
        query = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0]
        self._send(
            self.server.mock.interpret(query) if self.path == "/api/interpreter" else Reply(status=404)
        )

    def _send(self, reply):
        mock = self.server.mock
        mock.user_agents.append(self.headers["User-Agent"])
        if reply.silent:
            mock.closing.wait()
            return
        body = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        self.send_response(reply.status)
        for name, value in {
            "Content-Length": 10**6 if reply.trickles else len(body),
            **reply.headers,
        }.items():
            self.send_header(name, str(value))
        self.end_headers()
        while reply.trickles and not mock.closing.wait(0.1):
            self.wfile.write(b" ")
        self.wfile.write(body)

    def log_message(self, *_):
        """Keep the test output clean."""

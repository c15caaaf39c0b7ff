"""Runs `geobus serve` on loopback, and talks to it as the page does."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import parse_qs, quote, urlsplit

import pandas as pd

from tests.offices import SCHOOLS, roster

SETTINGS = """\
# Our own note
students = "students.csv"
schools = "schools.csv"
osm = "town.osm"
out = "out"
seats = 20
walk_zone = "0m"
threads = 1

[search]
effort = 0.1
"""


def write_district(folder, town_file):
    folder.mkdir(exist_ok=True)
    (folder / "settings.toml").write_text(SETTINGS)
    (folder / "town.osm").write_bytes(town_file.read_bytes())
    roster(60, schools=2).to_csv(folder / "students.csv", index=False)
    pd.DataFrame(SCHOOLS[:2]).to_csv(folder / "schools.csv", index=False)
    return folder


class Client:
    """One tab: it remembers the revision that it last saw."""

    def __init__(self, address):
        self.address, parts = address, urlsplit(address)
        self.port, [self.key] = parts.port, parse_qs(parts.query)["key"]
        self.status = None

    def request(self, method, path, body=None, headers=None, *, cookie=True):
        own = {"Cookie": f"geobus-{self.port}={self.key}"} if cookie else {}
        connection = HTTPConnection("127.0.0.1", self.port, timeout=180)
        try:
            connection.request(method, path, body, own | (headers or {}))
            response = connection.getresponse()
            response.body = response.read()
            return response
        finally:
            connection.close()

    def wait(self):
        """Catch up with the server, once its work is done."""
        while True:
            self.status = json.loads(self.request("GET", "/api/status").body)["status"]
            if not self.status["job"]["running"]:
                return self.status["job"]
            time.sleep(0.05)

    def post(self, path, body):
        response = self.request("POST", f"/api/{path}", body, {"X-Revision": str(self.status["revision"])})
        answer = json.loads(response.body)
        self.status = answer.get("status", self.status)
        return response.status, answer.get("error", answer.get("result"))

    def attempt(self, name, **values):
        return self.post(name, json.dumps(values))

    def upload(self, role, name, contents):
        return self.post(f"upload/{role}?name={quote(name, safe='')}", contents)

    def call(self, name, **values):
        job_before = self.status["job"]["number"]
        code, result = self.attempt(name, **values)
        assert code == 200, result
        if self.status["job"]["number"] == job_before:
            return result
        job = self.wait()
        assert not job["error"], job["error"]
        return job["result"]

    def edit(self, kind, **values):
        return self.call("edit", label=kind, edits=[{"edit": kind, **values}])


@contextmanager
def serving(folder):
    """Yield a client, whose `process` is the server's."""
    command = [sys.executable, "-m", "geobus", "serve", str(folder), "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            client = Client(process.stdout.readline().strip())
            client.process = process
            client.wait()
            yield client
        finally:
            process.kill()

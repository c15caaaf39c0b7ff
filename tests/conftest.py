"""Keeps every test seeded, off the network and out of the user's cache."""

import socket

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "geobus", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("geobus")

LOOPBACK = {"127.0.0.1", "::1", "localhost"}


@pytest.fixture(autouse=True, scope="session")
def _shared_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOBUS_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """A cache folder of the test's own."""
    monkeypatch.setenv("GEOBUS_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    look_up = socket.getaddrinfo

    def look_up_loopback(host, *args, **kwargs):
        if host is not None and host not in LOOPBACK:
            pytest.fail(f"the test tried to reach {host}")
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", look_up_loopback)


@pytest.fixture(scope="session")
def town_file(tmp_path_factory):
    """The map of tests.offices, as an .osm file."""
    from tests.offices import town

    return town().write(tmp_path_factory.mktemp("town") / "town.osm")

"""Asks Overpass and Nominatim through OSMnx, within a time limit, and leaves OSMnx as it was found.

On its own OSMnx retries a busy server for ever, accepts a reply that the server says is incomplete, writes
a cache into the working directory, repoints the whole process's DNS, and may ask 8.8.8.8 for a host.
"""

import logging
import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Any, TypeVar
from urllib.parse import urlsplit

import osmnx
import requests
import shapely
from osmnx import _http, _nominatim, _overpass
from shapely.errors import ShapelyError

from geobus.model.errors import InputError, ServiceError
from geobus.osm.elements import from_overpass

USER_AGENT = "geobus (school bus route planner; through OSMnx)"
_ATTEMPTS = 3
_CANDIDATES = 6
_BUSY_STATUSES = (429, 502, 503, 504)
_BUSY_PAUSE_S = 30  # The public Overpass asks for at least this after a 429.
_LEAST_ATTEMPT_S = 2
_PROGRESS_EVERY_S = 15
_REMEDY = "Try again later, name another server under [download], or use a local extract with --osm."

_Answer = TypeVar("_Answer")
_log = logging.getLogger(__name__)
_osmnx_in_use = threading.Lock()


class _BusyError(Exception):
    def __init__(self, response: requests.Response) -> None:
        super().__init__(f"is busy (HTTP {response.status_code})")
        asked = response.headers.get("Retry-After", "")
        self.pause_s = int(asked) if asked.isdecimal() else _BUSY_PAUSE_S


class Services:
    """The servers of one download, with a time limit for each request and its retries."""

    def __init__(self, overpass_url: str, nominatim_url: str, limit_s: float) -> None:
        self._overpass_url, self._nominatim_url = overpass_url, nominatim_url
        self._limit_s = limit_s
        self._deadline = 0.0

    def find_place(self, name: str) -> shapely.Geometry:
        """Return the outline of the best hit in (lon, lat), or its centre if it has none."""
        server = f"Nominatim at {_host(self._nominatim_url)}"
        shape, (best, *others) = self._ask(server, lambda: _search(name))
        _log.info("Found %s.", best)
        if others:
            listed = "".join(f"\n  {other}" for other in others)
            _log.warning(
                "Using %s. If you meant one of these, add its county or state to --place:%s", best, listed
            )
        return shape

    def overpass(self, query: str) -> list[dict[str, Any]]:
        """Return all the elements that a query selects."""
        return self._ask(f"Overpass at {_host(self._overpass_url)}", lambda: _query(query))

    def _left_s(self) -> float:
        return self._deadline - time.monotonic()

    def _ask(self, server: str, request: Callable[[], _Answer]) -> _Answer:
        attempt, self._deadline = 1, time.monotonic() + self._limit_s
        while True:
            try:
                with self._configured_osmnx():
                    return self._within_limit(server, request)
            except _BusyError as busy:
                if attempt == _ATTEMPTS or busy.pause_s + _LEAST_ATTEMPT_S > self._left_s():
                    raise ServiceError(f"{server} {busy}. {_REMEDY}") from busy
                _log.warning("%s %s. Trying again in %d s.", server, busy, busy.pause_s)
                time.sleep(busy.pause_s)
                attempt += 1
            except (OSError, ValueError, LookupError, TypeError, AttributeError, ShapelyError) as error:
                raise ServiceError(f"{server} {self._explain(error)}. {_REMEDY}") from error

    def _explain(self, error: Exception) -> str:
        if isinstance(error, TimeoutError | requests.Timeout) or self._left_s() <= 0:
            return f"did not finish within {self._limit_s:g} s (download.timeout_seconds)"
        if isinstance(error, requests.HTTPError):
            return f"refused the request ({error})"
        if isinstance(error, requests.ConnectionError):
            return "cannot be reached"
        return "sent a reply that is empty, cut short or not map data"

    def _within_limit(self, server: str, request: Callable[[], _Answer]) -> _Answer:
        """Wait on a thread: a socket's time-out covers neither DNS nor a reply that trickles in."""
        answer: Future[_Answer] = Future()

        def run() -> None:
            try:
                answer.set_result(request())
            except Exception as error:  # noqa: BLE001  It is raised again by `result`.
                answer.set_exception(error)

        if self._left_s() > 0:
            threading.Thread(target=run, daemon=True).start()
        while not wait([answer], min(_PROGRESS_EVERY_S, self._left_s())).done and self._left_s() > 0:
            _log.info("Waiting for %s, for at most %.0f s more.", server, self._left_s())
        return answer.result(timeout=0)

    @contextmanager
    def _configured_osmnx(self) -> Iterator[None]:
        over = threading.Event()

        def check_reply(response: requests.Response, **_: object) -> None:
            """Raise before OSMnx sees a reply that it would retry, or one that we have given up on."""
            if response.status_code in _BUSY_STATUSES:
                raise _BusyError(response)
            if not response.ok:
                raise requests.HTTPError(f"HTTP {response.status_code}")
            _log.debug("Received %d bytes", len(response.content))
            if over.is_set():
                raise TimeoutError

        with (
            _osmnx_in_use,
            _overridden(_http, _config_dns=lambda _url: None),
            _overridden(
                osmnx.settings,
                overpass_url=self._overpass_url,
                nominatim_url=self._nominatim_url,
                overpass_rate_limit=False,
                use_cache=False,
                doh_url_template=None,
                http_user_agent=USER_AGENT,
                http_referer=USER_AGENT,
                requests_timeout=max(1, math.ceil(self._left_s())),
                requests_kwargs={**osmnx.settings.requests_kwargs, "hooks": {"response": check_reply}},
            ),
        ):
            try:
                yield
            finally:
                over.set()


@contextmanager
def _overridden(module: object, **values: object) -> Iterator[None]:
    before = {name: getattr(module, name) for name in values}
    vars(module).update(values)
    try:
        yield
    finally:
        vars(module).update(before)


def _search(name: str) -> tuple[shapely.Geometry, list[str]]:
    """Return the best hit's shape, and the names of all hits, best first."""
    # OSMnx's public functions take the first outline, and sort by fame, not by how well the name fits.
    hits = _nominatim._download_nominatim_element(name, limit=_CANDIDATES)
    if not hits:
        raise InputError(
            f"No place called {name!r} was found. Check the spelling, and add the state or country, "
            'as in "Pikesville, Maryland".'
        )
    best = hits[0]
    outline = best.get("geojson") or {
        "type": "Point",
        "coordinates": [float(best["lon"]), float(best["lat"])],
    }
    shape = shapely.geometry.shape(outline)
    if not shapely.box(-180, -90, 180, 90).covers(shape.envelope):
        raise ValueError("the place is not on the globe")
    return shape, list(dict.fromkeys(_described(hit) for hit in hits))


def _described(hit: dict[str, Any]) -> str:
    kind = hit.get("addresstype") or hit.get("type")
    return f"{hit['display_name']} ({kind})" if kind else str(hit["display_name"])


def _query(query: str) -> list[dict[str, Any]]:
    # OSMnx's public functions drop relations, and with them every turn restriction.
    reply = _overpass._overpass_request(OrderedDict(data=query))
    if "remark" in reply:
        raise ServiceError(f"Overpass sent only part of the map ({reply['remark']!s:.200}). {_REMEDY}")
    from_overpass(reply["elements"])  # A reply that is not map data must fail before it is cached.
    return list(reply["elements"])


def _host(url: str) -> str:
    """Name a server without any password or key that its address holds."""
    return urlsplit(url).netloc.rpartition("@")[2]

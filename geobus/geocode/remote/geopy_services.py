"""Nominatim and the other services of geopy, asked one address at a time."""

import difflib
import inspect
import os
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from geopy import exc
from geopy.adapters import RequestsAdapter
from geopy.geocoders import SERVICE_TO_GEOCODER

from geobus.geocode.remote.queries import Answer, Query
from geobus.geocode.remote.retries import USER_AGENT, RateLimiter, RequestError
from geobus.model.errors import InputError
from geobus.model.geometry import Bounds
from geobus.model.settings.geocoding import GeocodingSettings

KEY_VARIABLE = "GEOBUS_GEOCODER_KEY"

_PUBLIC_NOMINATIM = "nominatim.openstreetmap.org"
_NOMINATIM_TERMS = (
    "Its policy asks you to send no personal or confidential data, allows at most 1 request a second (4 a "
    "minute for scheduled jobs) and discourages bulk use: "
    "https://operations.osmfoundation.org/policies/nominatim/. "
    "Its data is © OpenStreetMap contributors, ODbL."
)
_OTHER_TERMS = "Check that its terms allow home addresses to be sent, and its answers to be stored."
_TIMEOUT_S = 20
_GOOGLE_PRECISIONS = {
    "RANGE_INTERPOLATED": "interpolated",
    "GEOMETRIC_CENTER": "street",
    "APPROXIMATE": "street",
}
# Each failure's cause, and whether trying again may help. The first that fits counts.
_FAILURES = (
    (exc.GeocoderRateLimited, "asks for fewer requests (raise service_pause_s)", True),
    (exc.GeocoderQuotaExceeded, "says that your quota is used up", False),
    (exc.GeocoderAuthenticationFailure, f"refused the key in {KEY_VARIABLE}", False),
    (exc.GeocoderInsufficientPrivileges, "refused access", False),
    (exc.GeocoderQueryError, "refused the request", False),
    (exc.GeocoderTimedOut, "is overloaded, or did not answer in time", True),
    (exc.GeocoderUnavailable, "cannot be reached", True),
)


class GeopyService:
    """One of geopy's geocoders."""

    def __init__(self, name: str, settings: GeocodingSettings, area: Bounds) -> None:
        self.name = name
        self._geocoder = _make_geocoder(name, settings.service_url)
        self.url = settings.service_url or "its public server"
        host = urlsplit(settings.service_url).hostname if settings.service_url else _PUBLIC_NOMINATIM
        is_public_nominatim = name == "nominatim" and host == _PUBLIC_NOMINATIM
        self.limiter = RateLimiter(name, max(settings.service_pause_s, 1 if is_public_nominatim else 0))
        self.terms = _NOMINATIM_TERMS if is_public_nominatim else _OTHER_TERMS
        self.terms += f" Requests are {self.limiter.pause_s:g} s apart."
        # Without the hint, an address that lacks its town is found in some other country.
        corners = [(area.south, area.west), (area.north, area.east)]
        self._options = {"viewbox": corners} if name == "nominatim" else {}

    def ask(self, queries: Sequence[Query]) -> Iterator[tuple[Query, Answer]]:
        """Yield the answers one by one."""
        for query in queries:
            yield query, self.limiter.send(partial(self._geocode, query))

    def _geocode(self, query: Query) -> Answer:
        try:
            found = self._geocoder.geocode(query.text, **self._options)
            if not found:
                return Answer()
            point = float(found.latitude), float(found.longitude)
            return Answer(str(found.address), *point, precision=_precision(found.raw))
        except (exc.GeopyError, ValueError, LookupError, TypeError, AttributeError) as error:
            unreadable = (None, "failed, or sent a reply that cannot be read", True)
            _, cause, may_pass = next((row for row in _FAILURES if isinstance(error, row[0])), unreadable)
            raise RequestError(cause, may_pass=may_pass, wait_s=getattr(error, "retry_after", 0)) from None


def _precision(reply: object) -> str:
    """Return what a reply of Nominatim or Google says of its point. Others are judged by their address."""
    if not isinstance(reply, dict):
        return ""
    if reply.get("class") in ("highway", "boundary"):
        return "street"
    geometry = reply.get("geometry")
    return _GOOGLE_PRECISIONS.get(geometry.get("location_type", ""), "") if isinstance(geometry, dict) else ""


def _make_geocoder(name: str, url: str | None) -> Any:  # noqa: ANN401  Geopy has no type hints.
    if name not in SERVICE_TO_GEOCODER:
        close = difflib.get_close_matches(name, ["census", *SERVICE_TO_GEOCODER], n=1)
        hint = f'Did you mean "{close[0]}"?' if close else 'Write "census", "nominatim" or one of geopy\'s.'
        raise InputError(f"service under [geocoding] is {name!r}, which is not known. {hint}")
    kind = SERVICE_TO_GEOCODER[name]
    takes = inspect.signature(kind).parameters
    # The adapter's own retries would ignore the pause between requests.
    adapter = partial(RequestsAdapter, max_retries=0)
    options: dict[str, object] = {"user_agent": USER_AGENT, "timeout": _TIMEOUT_S, "adapter_factory": adapter}
    if url:
        if not {"domain", "scheme"} <= takes.keys():
            raise InputError(f"The service {name} has a fixed address. Remove service_url under [geocoding].")
        options["scheme"], options["domain"] = url.rstrip("/").split("://")
    key_option = next(
        (option for option in ("api_key", "apikey", "subscription_key") if option in takes), None
    )
    if key_option and (key := os.environ.get(KEY_VARIABLE)):
        options[key_option] = key
    try:
        return kind(**options)
    except (TypeError, exc.ConfigurationError):
        raise InputError(
            f"The service {name} needs a key or an address. Put its key in the environment variable "
            f"{KEY_VARIABLE} or, for a server of your own, give service_url under [geocoding]. "
            "Other kinds of login are not supported."
        ) from None

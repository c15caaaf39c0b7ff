"""The US Census Bureau's batch geocoder."""

import csv
import io
from collections.abc import Iterator, Sequence
from functools import partial

import requests

from geobus.geocode.remote.localities import us_locality
from geobus.geocode.remote.queries import Answer, Query
from geobus.geocode.remote.retries import USER_AGENT, RateLimiter, RequestError
from geobus.model.settings.geocoding import GeocodingSettings

_PUBLIC_URL = "https://geocoding.geo.census.gov/geocoder/locations/addressbatch"
# The service takes 10,000. Smaller batches lose less when one fails.
BATCH_ROWS = 1000
_TIMEOUTS_S = (15, 300)


class Census:
    """Sends addresses in batches, numbered from 0 in place of any id."""

    name = "census"
    terms = "It covers the United States only: https://geocoding.geo.census.gov/."

    def __init__(self, settings: GeocodingSettings) -> None:
        self.url = settings.service_url or _PUBLIC_URL
        self._limiter = RateLimiter(self.name, settings.service_pause_s)

    def ask(self, queries: Sequence[Query]) -> Iterator[tuple[Query, Answer]]:
        """Yield the answers, batch by batch."""
        for start in range(0, len(queries), BATCH_ROWS):
            batch = queries[start : start + BATCH_ROWS]
            yield from zip(batch, self._limiter.send(partial(self._post, batch)), strict=True)

    def _post(self, batch: Sequence[Query]) -> list[Answer]:
        upload = io.StringIO()
        csv.writer(upload).writerows(
            (i, query.line, *us_locality(query.locality)) for i, query in enumerate(batch)
        )
        try:
            reply = requests.post(
                self.url,
                data={"benchmark": "Public_AR_Current"},
                files={
                    "addressFile": ("addresses.csv", upload.getvalue().encode(errors="replace"), "text/csv")
                },
                headers={"User-Agent": USER_AGENT},
                timeout=_TIMEOUTS_S,
                allow_redirects=False,
            )
        except requests.Timeout:
            raise RequestError("did not answer in time") from None
        except requests.RequestException:
            raise RequestError("cannot be reached") from None
        if (status := reply.status_code) != 200:
            wait = reply.headers.get("Retry-After", "")
            may_pass = status == 429 or status >= 500
            raise RequestError(
                f"answered HTTP {status}", may_pass=may_pass, wait_s=int(wait) if wait.isdecimal() else 0
            )
        return _read_reply(reply.content.decode(errors="replace"), len(batch))


def _read_reply(text: str, count: int) -> list[Answer]:
    """Put the rows back in order. A reply that lacks any is a failure, not a list of misses."""
    try:
        answers = {int(row[0]): _answer(row) for row in csv.reader(io.StringIO(text)) if row}
        return [answers[position] for position in range(count)]
    except (ValueError, LookupError, csv.Error):
        raise RequestError("sent a reply that is cut short or is no list of addresses") from None


def _answer(row: list[str]) -> Answer:
    if row[2] in ("No_Match", "Tie"):
        return Answer(is_tie=row[2] == "Tie")
    lon, lat = map(float, row[5].split(","))
    return Answer(row[4], lat, lon, precision="interpolated")

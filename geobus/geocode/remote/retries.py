"""Paces the requests to one service, and tries a failed one again."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from geobus.model.errors import ServiceError

USER_AGENT = "geobus (school bus route planner)"

_ATTEMPTS = 3
_PAUSES_BEFORE_RETRY = 5
_LONGEST_WAIT_S = 120
_Reply = TypeVar("_Reply")
_log = logging.getLogger(__name__)


class RequestError(Exception):
    """A failed request, in words that hold neither the address nor the key."""

    def __init__(self, cause: str, *, may_pass: bool = True, wait_s: float | None = None) -> None:
        super().__init__(cause)
        self.may_pass = may_pass
        self.wait_s = wait_s or 0


class RateLimiter:
    """Sends one request at a time, with a pause after each."""

    def __init__(self, service_name: str, pause_s: float) -> None:
        self.pause_s = pause_s
        self._service_name = service_name
        self._ready_at = 0.0

    def send(self, request: Callable[[], _Reply]) -> _Reply:
        """Return the reply. Raises ServiceError once the service has refused or kept failing."""
        attempt = 1
        while True:
            time.sleep(max(0, self._ready_at - time.monotonic()))
            wait_s = self.pause_s
            try:
                return request()
            except RequestError as error:
                if attempt == _ATTEMPTS or not error.may_pass or error.wait_s > _LONGEST_WAIT_S:
                    raise ServiceError(
                        f"The geocoding service {self._service_name} {error}. The answers so far are kept: "
                        "run the same command later to resume, or remove service under [geocoding]."
                    ) from None
                wait_s = max(error.wait_s, self.pause_s * _PAUSES_BEFORE_RETRY * attempt)
                _log.warning("The service %s %s. Trying again in %.0f s.", self._service_name, error, wait_s)
                attempt += 1
            finally:
                self._ready_at = time.monotonic() + wait_s

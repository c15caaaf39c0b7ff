"""Remembers a service's answers, so that no address is sent twice and a failed run can resume."""

import hashlib
import json
import logging
import os
from contextlib import suppress

from geobus.folders import cache_folder
from geobus.geocode.remote.queries import Answer, Query, Service

# Raise this whenever a line holds something else.
_FORMAT = 2
_log = logging.getLogger(__name__)


class AnswerCache:
    """A file of one answer to a line, which only its owner may read. Each is written as it arrives."""

    def __init__(self, service: Service) -> None:
        self.path = cache_folder("geocoding") / f"{_digest(f'{_FORMAT} {service.name} {service.url}')}.jsonl"
        self._answers: dict[str, Answer] = {}
        self._is_writable = True
        with suppress(OSError):
            for line in self.path.read_bytes().splitlines():
                # A run that was killed may have left half a line.
                with suppress(ValueError, TypeError):
                    key, address, lat, lon, is_tie, precision = json.loads(line)
                    self._answers[key] = Answer(
                        str(address), float(lat), float(lon), bool(is_tie), str(precision)
                    )

    def get(self, query: Query) -> Answer | None:
        """Return the answer that was given before."""
        return self._answers.get(_digest(query.text))

    def put(self, query: Query, answer: Answer) -> None:
        """Keep an answer."""
        key = _digest(query.text)
        self._answers[key] = answer
        if not self._is_writable:
            return
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            descriptor = os.open(self.path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
            with os.fdopen(descriptor, "a", encoding="utf-8") as file:
                file.write("\n" + json.dumps([key, *answer]))
        except OSError as error:
            self._is_writable = False
            _log.warning(
                "Answers cannot be kept in %s (%s). Set GEOBUS_CACHE_DIR.", self.path, error.strerror
            )


def _digest(text: str) -> str:
    return hashlib.sha256(text.casefold().encode(errors="replace")).hexdigest()[:32]

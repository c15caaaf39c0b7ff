"""The benchmark network of Geem (2005). It is a synthetic reconstruction: see data/paper/README.md."""

import csv
from typing import Any

import numpy as np

from geobus.folders import data_path

PLACES = ("depot", *(str(stop) for stop in range(1, 11)), "school")


def link_minutes() -> dict[tuple[str, str], int]:
    """Return the two-way links."""
    return {(row["from"], row["to"]): int(row["minutes"]) for row in _rows("links.csv")}


def shortest_minutes() -> np.ndarray:
    """Return the times between all places, by Floyd-Warshall as in the paper."""
    minutes = np.full((len(PLACES), len(PLACES)), np.inf)
    np.fill_diagonal(minutes, 0)
    for ends, length in link_minutes().items():
        start, end = map(PLACES.index, ends)
        minutes[start, end] = minutes[end, start] = length
    for via in range(len(PLACES)):
        minutes = np.minimum(minutes, minutes[:, [via]] + minutes[via])
    return minutes.astype(int)


def paper_problem() -> dict[str, Any]:
    """Return the paper's problem as the fields of a problem file: 10 stops, 130 students and 4 buses."""
    return {
        "name": "Geem 2005 (synthetic reconstruction)",
        "travel_s": (60 * shortest_minutes()).tolist(),
        "students": [int(row["students"]) for row in _rows("stops.csv")],
        "buses": 4,
        "seats": 45,
        "time_limit_s": 32 * 60,
        "clock_starts_at": "depot",
        "stop_s": 0,
        "boarding_s": 6,
        "bus_cost": 100_000,
        "minute_cost": 105,
        "stop_order": "numbered",
    }


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(data_path(f"paper/{name}").read_text(encoding="utf-8").splitlines()))

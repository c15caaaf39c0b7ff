"""Adds 20, moves 10 and withdraws 10 of the rural county's students, and counts the families disturbed.

    python benchmarks/revising.py --data DIR --out SCRATCH [--release CHECKOUT] [--seeds 3] [-- FLAGS]

Each version revises a first plan of its own, which is kept in SCRATCH and used again. FLAGS go to the run
that makes it. The counts come from the two plan.json files alone.
"""

import argparse
import csv
import json
import random
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from districts import distances_m, run_geobus, running, write_table
from machine import describe
from results import print_table

ADDED, MOVED, WITHDRAWN = 20, 10, 10
NOTIFY_S, SAME_STOP_M = 120, 25
# A new home is beside one of this many nearest to a schoolmate's, so that it lies in the school's zone.
NEIGHBOURS, NEXT_DOOR_DEG = 20, 0.0002
HEADINGS = ["Other families", "New bus", "New stop", "New time", "Buses added", "Not planned", "Seconds"]

Row = dict[str, Any]


class Service(NamedTuple):
    """What a family is told of one ride."""

    bus: str
    stop: tuple[float, float]
    time_s: int


def changed_roster(rows: list[Row], seed: int) -> tuple[list[Row], set[str]]:
    """Return the roster after the changes, and the families that they are in."""
    chance = random.Random(seed)
    homes = np.array([(float(row["lat"]), float(row["lon"])) for row in rows])

    def rehoused(row: Row, family: str) -> Row:
        schoolmate = chance.choice([at for at, other in enumerate(rows) if other["School"] == row["School"]])
        at = chance.choice(
            np.argsort(distances_m(homes, homes[schoolmate]), kind="stable")[:NEIGHBOURS].tolist()
        )
        lat, lon = (round(degrees + chance.uniform(-1, 1) * NEXT_DOOR_DEG, 6) for degrees in homes[at])
        address = {key: rows[at][key] for key in ("Street", "City", "Zip")}
        return row | address | {"lat": lat, "lon": lon, "Family ID": family}

    chosen = chance.sample(range(len(rows)), MOVED + WITHDRAWN)
    moved, withdrawn = chosen[:MOVED], chosen[MOVED:]
    kept = [
        rehoused(row, f"M{at}") if at in moved else row for at, row in enumerate(rows) if at not in withdrawn
    ]
    added = [
        rehoused(row, f"N{number}") | {"Student_Number": 900_000 + number}
        for number, row in enumerate(chance.sample(rows, ADDED))
    ]
    return kept + added, {rows[at]["Family ID"] for at in chosen}


def services(plan: Row) -> Iterator[tuple[tuple[str, str, str], Service]]:
    """Yield each ride's family, student and session, with its service."""
    stops, trips = ({each["id"]: each for each in plan[key]} for key in ("stops", "trips"))
    for student in plan["students"]:
        for session in ("am", "pm"):
            if trip := trips.get(student[f"{session}_trip"]):
                stop = stops[(session == "pm" and student.get("pm_stop")) or student["stop"]]
                clock = next(visit["time"] for visit in trip["stops"] if visit["stop"] == stop["id"])
                hours, minutes, seconds = map(int, clock.split(":"))
                service = Service(
                    trip["bus"], (stop["lat"], stop["lon"]), 3600 * hours + 60 * minutes + seconds
                )
                yield (student["household"], student["id"], session), service


def disturbed(before: Row, after: Row, own_families: set[str]) -> list[int]:
    """Count the other families with any change, with a new bus or none, a new stop, and a new time."""
    now, bus, stop, time = dict(services(after)), set(), set(), set()
    for key, was in services(before):
        if (family := key[0]) in own_families:
            continue
        if key not in now or now[key].bus != was.bus:
            bus.add(family)
        if key in now and distances_m(np.array([now[key].stop]), was.stop)[0] > SAME_STOP_M:
            stop.add(family)
        if key in now and abs(now[key].time_s - was.time_s) >= NOTIFY_S:
            time.add(family)
    return [len(bus | stop | time), len(bus), len(stop), len(time)]


def measure(county: Path, out: Path, seeds: int, flags: list[str]) -> list[list[Any]]:
    """Return a row for the unchanged roster, for each seed, and for the seeds' mean."""
    settings, first = county / "fixed.toml", out / "first"
    if not (first / "plan.json").exists():
        run_geobus(first, "plan", settings, *flags)
    before = json.loads((first / "plan.json").read_bytes())
    with (county / "roster-located.csv").open(encoding="utf-8-sig", newline="") as file:
        roster = list(csv.DictReader(file))
    rosters = {"unchanged": (roster, set()), **{f"seed {n}": changed_roster(roster, n) for n in range(seeds)}}
    rows = []
    for label, (students, own_families) in rosters.items():
        folder = out / label.replace(" ", "-")
        table = write_table(folder.with_suffix(".csv"), students)
        run = run_geobus(folder, "plan", settings, "--students", table, "--previous", first)
        added = (len(run.plan[key]) - len(before[key]) for key in ("buses", "unplanned"))
        rows.append([label, *disturbed(before, run.plan, own_families), *added, round(run.seconds, 1)])
    means = (round(fmean(column), 1) for column in list(zip(*rows[1:], strict=True))[1:])
    return [*rows, [f"mean, on {len(before['buses'])} buses", *means]]


def main() -> None:
    """Print a table for this code and, if its checkout is given, for an earlier release."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder with districts/ and maps/")
    parser.add_argument("--out", type=Path, required=True, help="a folder for the plans")
    parser.add_argument("--release", type=Path, help="a checkout of the release to compare with")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("flags", nargs="*", help="flags for the first plans")
    arguments = parser.parse_args()
    county, out = arguments.data.resolve() / "districts" / "autauga", arguments.out.resolve()
    rows = []
    for name, checkout in (("present", Path(__file__).parents[1]), ("release", arguments.release)):
        if checkout:
            with running(checkout, out / f"{name}-cache"):
                own = measure(county, out / name, arguments.seeds, arguments.flags)
            rows += [[name, *row] for row in own]
    print(describe("numba"))
    print_table(["Version", "Roster", *HEADINGS], rows)


if __name__ == "__main__":
    main()

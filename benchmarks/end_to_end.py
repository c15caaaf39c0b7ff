"""Times the `geobus` command from input files to all outputs, and audits its plans.

    python benchmarks/end_to_end.py --data DIR --out SCRATCH [stops] [audit] [roster] [schools] [scale]

Kernels and maps are warmed first, so the times are those of every run but a machine's first.
"""

import argparse
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from districts import (
    BELLS,
    GRADES,
    Run,
    addresses_near,
    audit,
    distances_m,
    made_up_district,
    roadside_points,
    run_geobus,
    write_table,
)  # fmt: skip
from machine import describe

from geobus.osm import read_extract

SUBURB = "owings-mills-md"
SCHOOLS = ("Pikesville High School", "Pikesville Middle School", "Fort Garrison Elementary School")

Row = tuple[str, Run, str]


def map_file(data: Path, name: str) -> Path:
    """Return the path of a shared map."""
    return data / "maps" / f"{name}.osm.pbf"


def warmed(out: Path, *arguments: object) -> Run:
    """Run once briefly to fill the caches, then once in earnest."""
    run_geobus(out, *arguments, "--seconds", 0.2)
    return run_geobus(out, *arguments)


def stops(data: Path, out: Path) -> Iterator[Row]:
    """Plan 80 stops given by address."""
    for name, school, radius_m in (
        (SUBURB, SCHOOLS[1], 3000),
        ("liechtenstein", "Schulzentrum Mühleholz", 9000),
    ):
        osm, chance = map_file(data, name), random.Random(0)
        addresses = addresses_near(read_extract(osm), school, radius_m, number_first=name == SUBURB)[:80]
        table = write_table(
            out / f"{name}.csv", ({"address": a, "students": chance.randint(1, 8)} for a in addresses)
        )
        run = warmed(out / name, "plan", "--stops", table, "--school", school, "--osm", osm)
        yield f"80 stops by address, {name}", run, audit(data, out / name, osm)


def audit_maps(data: Path, out: Path) -> Iterator[Row]:
    """Plan 200 random stops on each map, morning and afternoon."""
    for osm in sorted((data / "maps").glob("*.osm.pbf")):
        name, chance = osm.name.split(".")[0], np.random.default_rng(0)
        homes = roadside_points(read_extract(osm))
        from_middle_m = distances_m(homes, np.median(homes, axis=0))
        school = homes[from_middle_m.argmin()]
        drawn = chance.choice(homes[from_middle_m < 7000], 200, replace=False)
        rows = ({"lat": lat, "lon": lon, "students": chance.integers(1, 9)} for lat, lon in drawn)
        table = write_table(out / f"{name}.csv", rows)
        where = f"{school[0]},{school[1]}"
        run = warmed(
            out / name, "plan", "--stops", table, "--school", where, "--osm", osm, "--dismiss", "15:00"
        )
        yield f"200 stops, am and pm, {name}", run, audit(data, out / name, osm)


def students_of(osm: Path, tier: int, count: int) -> list[dict[str, object]]:
    """Make up a roster at real addresses within 3 km of one of the three schools."""
    chance, school = random.Random(tier), SCHOOLS[tier]
    addresses = addresses_near(read_extract(osm), school, 3000)
    return [
        {
            "id": (number := 10_000 * (tier + 1) + index),
            "name": f"Student {number}",
            "address": chance.choice(addresses),
        }
        | {"grade": chance.choice(GRADES[tier]), "school": school}
        for index in range(count)
    ]


def _service(plan: dict[str, Any]) -> dict[str, tuple[str, ...]]:
    bus_of = {trip["id"]: trip["bus"] for trip in plan["trips"]} | {None: ""}
    return {s["id"]: (s["stop"], bus_of[s["am_trip"]], bus_of[s["pm_trip"]]) for s in plan["students"]}


def roster(data: Path, out: Path) -> Iterator[Row]:
    """Plan 1,500 students, then revise the plan with the same roster, and with 10 more."""
    osm = map_file(data, SUBURB)
    students = students_of(osm, 1, 1510)
    same, more = write_table(out / "1500.csv", students[:1500]), write_table(out / "1510.csv", students)
    common = "--school", SCHOOLS[1], "--osm", osm, "--walk-zone", 0, "--dismiss", "15:00"
    first = warmed(out / "first", "plan", "--students", same, *common)
    listed = sorted(student["id"] for student in first.plan["students"])
    once = listed == sorted(str(student["id"]) for student in students[:1500])
    yield "1,500 students, am and pm", first, f"{audit(data, out / 'first', osm)}; each listed once: {once}"

    previous = "--previous", out / "first" / "plan.json"
    again = run_geobus(out / "again", "plan", "--students", same, *common, *previous)
    yield "The same with --previous", again, f"plan identical: {again.plan == first.plan | {'changes': []}}"
    grown = run_geobus(out / "grown", "plan", "--students", more, *common, *previous)
    before, after = _service(first.plan), _service(grown.plan)
    moved = sum(after[student] != ride for student, ride in before.items())
    yield "10 more with --previous", grown, f"{audit(data, out / 'grown', osm)}; others moved: {moved}"


def schools(data: Path, out: Path) -> Iterator[Row]:
    """Plan three real schools with staggered bells together, and each apart."""
    osm = map_file(data, SUBURB)
    bells = [
        {"name": name, "start": start, "end": end} for name, (start, end) in zip(SCHOOLS, BELLS, strict=True)
    ]
    rosters = [students_of(osm, tier, 500) for tier in range(3)]

    def plan(name: str, tiers: range) -> Run:
        table = write_table(out / f"{name}-schools.csv", (bells[tier] for tier in tiers))
        students = write_table(out / f"{name}.csv", (row for tier in tiers for row in rosters[tier]))
        return run_geobus(out / name, "plan", "--students", students, "--schools", table, "--osm", osm)

    apart = [len(plan(f"apart-{tier}", range(tier, tier + 1)).plan["buses"]) for tier in range(3)]
    together = plan("together", range(3))
    buses_apart = f"{' + '.join(map(str, apart))} buses apart"
    yield "3 real schools, 1,500 students", together, f"{audit(data, out / 'together', osm)}; {buses_apart}"


def scale(data: Path, out: Path) -> Iterator[Row]:
    """Plan a small and a large made-up district with three bell times."""
    osm, runs = map_file(data, "porto-pt"), []
    for count, students in ((4, 2000), (40, 20_000)):
        table, bells = made_up_district(osm, count, students, out / f"inputs-{count}")
        runs.append(
            run_geobus(out / str(count), "plan", "--students", table, "--schools", bells, "--osm", osm)
        )
        ratio = f"{runs[-1].seconds / runs[0].seconds:.1f} times the small one's time"
        yield f"{students:,} students, {count} schools, porto-pt", runs[-1], ratio if len(runs) > 1 else ""


CASES = {"stops": stops, "audit": audit_maps, "roster": roster, "schools": schools, "scale": scale}


def main() -> None:
    """Run the cases that are asked for, and print a table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="|".join(CASES))
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds maps/ and tools/")
    parser.add_argument("--out", type=Path, required=True, help="a folder for inputs and plans")
    arguments = parser.parse_args()
    print(describe("numba"), end="\n\n")
    print(
        "| Case | Seconds | Peak GB | Stops | Buses | Lower bound | Rows left out | Checks |\n"
        + "|---" * 8
        + "|"
    )
    for case in arguments.cases:
        for label, (seconds, peak_gb, plan), checks in CASES[case](arguments.data, arguments.out / case):
            counts = (
                len(plan["stops"]),
                len(plan["buses"]),
                plan["search"]["min_buses"],
                len(plan["unplanned"]),
            )
            cells = label, f"{seconds:.1f}", f"{peak_gb:.2f}", *(f"{count:,}" for count in counts), checks
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

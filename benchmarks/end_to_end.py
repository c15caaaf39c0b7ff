"""Times the `geobus` command from input files to all outputs, and audits its plans.

    python benchmarks/end_to_end.py --data DIR --out SCRATCH [--base CHECKOUT] [CASE ...]

The cases are stops, audit, roster, schools and scale, or `large` for the second half of scale alone. With
--base, each is first run by the geobus in that checkout, and the table gives the ratio of the times.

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
    running,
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


def _made_up(data: Path, out: Path, count: int, students: int, *flags: object) -> Run:
    osm = map_file(data, "porto-pt")
    table, bells = made_up_district(osm, count, students, out / f"inputs-{count}")
    return run_geobus(out / str(count), "plan", "--students", table, "--schools", bells, "--osm", osm, *flags)


def large(data: Path, out: Path) -> Iterator[Row]:
    """Plan a large made-up district with three bell times."""
    _made_up(data, out, 3, 300, "--seconds", 0.2)
    yield "20,000 students, 40 schools, porto-pt", _made_up(data, out, 40, 20_000), ""


def scale(data: Path, out: Path) -> Iterator[Row]:
    """Plan that district, and one a tenth of its size."""
    ((label, run, _),) = large(data, out)
    small = _made_up(data, out, 4, 2000)
    yield "2,000 students, 4 schools, porto-pt", small, ""
    yield label, run, f"{run.seconds / small.seconds:.1f} times the small one's time"


CASES = {"stops": stops, "audit": audit_maps, "roster": roster, "schools": schools, "scale": scale}
HEADINGS = "Case", "Seconds", "Peak GB", "Stops", "Buses", "Lower bound", "Rows left out", "Checks"


def print_row(label: str, run: Run, checks: str) -> None:
    """Print a run's line of the table."""
    plan = run.plan
    counts = len(plan["stops"]), len(plan["buses"]), plan["search"]["min_buses"], len(plan["unplanned"])
    cells = label, f"{run.seconds:.1f}", f"{run.peak_gb:.2f}", *(f"{count:,}" for count in counts), checks
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    """Run the cases that are asked for, and print a table."""
    cases = CASES | {"large": large}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="|".join(cases))
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds maps/ and tools/")
    parser.add_argument("--out", type=Path, required=True, help="a folder for inputs and plans")
    parser.add_argument("--base", type=Path, help="a checkout of another version, to compare with")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(cases):
        parser.error(f"there is no case {min(unknown)!r}")
    data, out = arguments.data, arguments.out
    print(describe("numba"), end="\n\n")
    print(f"| {' | '.join(HEADINGS)} |\n" + "|---" * len(HEADINGS) + "|")
    for case in arguments.cases:
        base = {}
        if arguments.base:
            with running(arguments.base, out / "base-cache"):
                base = {label: rest for label, *rest in cases[case](data, out / f"base-{case}")}
        for label, run, checks in cases[case](data, out / case):
            if label in base:
                print_row(f"{label}: base", *base[label])
                ratio = f"{run.seconds / base[label][0].seconds:.2f} of the base's time"
                checks = f"{ratio}; {checks}" if checks else ratio
            print_row(label, run, checks)


if __name__ == "__main__":
    main()

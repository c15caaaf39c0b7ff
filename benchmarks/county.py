"""Plans the rural county of Autauga, and audits each plan's roads, walks and timetable.

    python benchmarks/county.py --data DIR --out SCRATCH [CASE ...]

`approved` feeds the stops of `fixed` back as approved ones, so it needs that case's output.
"""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from districts import Run, audit, run_geobus, write_table
from machine import describe
from results import print_table

# The audit counts students and not seats, and knows one ride limit: these are the county's largest.
MOST_SEATS, LONGEST_RIDE_MIN = 84, 75
WINDOW_MIN = 15
FIGURES = {
    "buses": "Buses",
    "riders": "Riders",
    "unplanned": "Not planned",
    "driving_h": "Driving, h",
    "mean_ride_min": "Mean ride, min",
    "mean_walk_m": "Mean walk, m",
    "same_bus": "Same bus",
    "near_and_long": "Near and long",
    "families_at_one_stop": "Families at one stop",
    "reversals": "Reversals",
}

Case = tuple[str, Path, Run]


def variant(county: Path, out: Path, old: str, new: str) -> Path:
    """Write fixed.toml with one line changed."""
    text = (county / "fixed.toml").read_text(encoding="utf-8")
    if old not in text:
        raise ValueError(f"fixed.toml has no {old!r}")
    text = re.sub(r'(?m)^(students|schools|osm) = "', rf"\g<0>{county.resolve().as_posix()}/", text)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(text.replace(old, new), encoding="utf-8")
    return out


def fixed(county: Path, out: Path) -> Iterator[Case]:
    """Plan with true homes and stated speeds."""
    yield "`fixed.toml`", out / "fixed", run_geobus(out / "fixed", "plan", county / "fixed.toml")


def slower(county: Path, out: Path) -> Iterator[Case]:
    """Plan that with its 45 mph roads not counted as fast."""
    settings = variant(county, out / "50mph.toml", "[roads]", '[roads]\nbusy_speed = "50mph"')
    yield 'The same, `busy_speed = "50mph"`', out / "50mph", run_geobus(out / "50mph", "plan", settings)


def require(county: Path, out: Path) -> Iterator[Case]:
    """Plan it with every student on one bus both ways."""
    run = run_geobus(out / "require", "plan", county / "fixed.toml", "--same-bus", "require")
    yield "With `--same-bus require`", out / "require", run


def mixed(county: Path, out: Path) -> Iterator[Case]:
    """Plan it with bell windows, and any schools on one trip."""
    flags = "--bell-window", WINDOW_MIN, "--mix", "all"
    run = run_geobus(out / "mixed", "plan", county / "fixed.toml", *flags)
    yield f"With `--bell-window {WINDOW_MIN} --mix all`", out / "mixed", run


def located(county: Path, out: Path) -> Iterator[Case]:
    """Plan with true homes, a mixed fleet, and the default road and walking rules."""
    run = run_geobus(
        out / "located", "plan", county / "typed.toml", "--students", county / "roster-located.csv"
    )
    yield "`typed.toml` with true homes", out / "located", run


def approved(county: Path, out: Path) -> Iterator[Case]:
    """Plan with a plan's own stops as the approved ones, with and without `need_sidewalks`."""
    stops = json.loads((out / "fixed" / "plan.json").read_bytes())["stops"]
    table = write_table(
        out / "stops.csv", ({key: s[key] for key in ("id", "name", "lat", "lon")} for s in stops)
    )
    for value in ("true", "false"):
        settings = variant(
            county, out / f"{value}.toml", "need_sidewalks = true", f"need_sidewalks = {value}"
        )
        run = run_geobus(out / f"approved-{value}", "plan", settings, "--stops", table)
        added = {stop["id"] for stop in run.plan["stops"]} - {stop["id"] for stop in stops}
        yield f"Its own stops, `need_sidewalks = {value}`: {len(added)} added", out / f"approved-{value}", run


def outside(data: Path, tool: str, *arguments: Path | str) -> list[str]:
    """Return what an outside audit prints."""
    command = [sys.executable, data / "tools" / tool, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.splitlines()


CASES = {case.__name__: case for case in (fixed, slower, require, mixed, located, approved)}


def main() -> None:
    """Run the cases that are asked for. Print a table, then all that the audit of walks says."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="|".join(CASES))
    parser.add_argument(
        "--data", type=Path, required=True, help="the folder with districts/, maps/ and tools/"
    )
    parser.add_argument("--out", type=Path, required=True, help="a folder for the plans")
    arguments = parser.parse_args()
    data, rows, remarks = arguments.data, [], []
    county, osm = data / "districts" / "autauga", data / "maps" / "autauga-al.osm.pbf"
    for case in arguments.cases:
        for label, folder, run in CASES[case](county, arguments.out):
            window = f"--bell-window={WINDOW_MIN if case == 'mixed' else 0}"
            *_, timetable, figures = outside(data, "audit_service.py", folder / "plan.json", window)
            walks = outside(data, "audit_safety.py", folder, osm, county / "roster-located.csv")
            roads = audit(data, folder, osm, MOST_SEATS, LONGEST_RIDE_MIN)
            walk_faults = sum(int(line.split()[1]) for line in walks if line.startswith("FAULT"))
            faults = " / ".join((roads.split()[0], str(walk_faults), timetable.split()[0]))
            rows.append([label, f"{run.seconds:.0f}", *(json.loads(figures)[key] for key in FIGURES), faults])
            remarks += [f"\n{label}", *walks]
    print(describe("numba"))
    print_table(["Case", "Seconds", *FIGURES.values(), "Faults: roads / walks / timetable"], rows)
    print(*remarks, sep="\n")


if __name__ == "__main__":
    main()

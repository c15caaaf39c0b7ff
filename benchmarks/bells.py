"""Times `geobus bells`, and plans the best option's schools table with a plain `geobus plan`.

python benchmarks/bells.py --data DIR --out SCRATCH [county] [scale]
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from districts import made_up_district, run_geobus
from machine import describe
from results import print_table

MAX_SHIFT_MIN = 30
FIGURES = {
    "moved": "Schools moved",
    "students_affected": "Their students",
    "buses": "Buses",
    "cost": "Cost",
    "unplanned": "Not planned",
    "broken_limits": "Broken limits",
    "earliest_pickup": "Earliest pickup",
    "latest_dropoff": "Latest drop-off",
}


def county(data: Path, _out: Path) -> list[object]:
    """Return the arguments of Autauga County: 2,500 students of ten schools."""
    return [data / "districts" / "autauga" / "fixed.toml"]


def scale(data: Path, out: Path) -> list[object]:
    """Make up the 20,000 students of 40 schools that end_to_end.py plans, and return their arguments."""
    osm = data / "maps" / "porto-pt.osm.pbf"
    students, schools = made_up_district(osm, 40, 20_000, out / "inputs")
    return ["--students", students, "--schools", schools, "--osm", osm]


def measure(out: Path, arguments: Sequence[object]) -> None:
    """Print a district's options, and how a plain plan with the best one's bells compares."""
    command = [sys.executable, "-m", "geobus", "bells", *arguments, "--max-shift", MAX_SHIFT_MIN, "--json"]
    started = time.perf_counter()
    ended = subprocess.run([*map(str, command), "--out", out], stdout=subprocess.PIPE, check=False)
    seconds = time.perf_counter() - started
    if not ended.stdout:
        sys.exit(ended.returncode)
    options = json.loads(ended.stdout)["options"]
    print_table(list(FIGURES.values()), [[option[key] for key in FIGURES] for option in options])
    today, best = options[0]["buses"], options[-1]["buses"]
    print(f"\n{seconds:.0f} s. The best option saves {1 - best / today:.0%} of the buses.", flush=True)
    plain = run_geobus(out / "plain", "plan", *arguments, "--schools", options[-1]["schools_table"])
    needed = len(plain.plan["buses"])
    print(f"A plain plan with its bells needs {needed} buses, against {best}, in {plain.seconds:.0f} s.")


CASES = {"county": county, "scale": scale}


def main() -> None:
    """Run the cases that are asked for."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="|".join(CASES))
    parser.add_argument("--data", type=Path, required=True, help="the folder with districts/ and maps/")
    parser.add_argument("--out", type=Path, required=True, help="a folder for inputs and plans")
    arguments = parser.parse_args()
    print(describe("numba"))
    for case in arguments.cases:
        print(f"\n{case}", flush=True)
        measure(arguments.out / case, CASES[case](arguments.data, arguments.out / case))


if __name__ == "__main__":
    main()

"""Measures the maps of a 20,000-student district: their size, and how soon Chromium has them ready.

python benchmarks/map_size.py --data DIR --out SCRATCH    # plans the district first
python benchmarks/map_size.py --plan PLAN.json --out SCRATCH
"""

import argparse
import shutil
import time
from pathlib import Path
from typing import NamedTuple

from districts import made_up_district, run_geobus
from machine import describe
from playwright.sync_api import Browser, sync_playwright
from results import print_table, print_verdict

from geobus.model.settings.outputs import OutputSettings
from geobus.outputs import write_outputs
from geobus.outputs.plan_file import read_plan

TARGET_MB, TARGET_S = 25, 5
MAPS = ("map.html", "private/office-map.html")
OFFLINE_FLAGS = ["--disable-gpu", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Timing(NamedTuple):
    """A map's size, and the seconds until each result is on the screen."""

    megabytes: float
    open_s: float
    pick_s: float
    search_s: float


def plan_district(data: Path, out: Path, students: int) -> Path:
    """Plan a made-up district on Porto's streets, and return its plan.json."""
    osm = data / "maps" / "porto-pt.osm.pbf"
    roster, schools = made_up_district(osm, max(students // 500, 1), students, out / "inputs")
    run_geobus(out / "planned", "plan", "--students", roster, "--schools", schools, "--osm", osm)
    return out / "planned" / "plan.json"


def time_map(browser: Browser, path: Path) -> Timing:
    """Open a map from disk with no network, pick a bus, and search."""
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 800})
    marks = [time.perf_counter()]
    for act, result in (
        (lambda: page.goto(path.resolve().as_uri()), ".pin"),
        (lambda: page.click("#buses button"), ".trip"),
        (lambda: page.fill("#search", "s"), "#results"),
    ):
        act()
        page.wait_for_selector(result, state="attached")
        page.evaluate(NEXT_FRAME)
        marks.append(time.perf_counter())
    page.close()
    return Timing(path.stat().st_size / 1e6, *(marks[step + 1] - marks[step] for step in range(3)))


def main() -> None:
    """Write a large plan's outputs, and time its two maps."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--data", type=Path, help="the folder that holds maps/")
    source.add_argument("--plan", type=Path, help="a plan.json that is already made")
    parser.add_argument("--out", type=Path, required=True, help="a folder for inputs and outputs")
    parser.add_argument("--students", type=int, default=20_000)
    arguments = parser.parse_args()
    record = read_plan(arguments.plan or plan_district(arguments.data, arguments.out, arguments.students))

    started_s = time.process_time()
    files = write_outputs(record, arguments.out / "outputs", OutputSettings())
    writing_s = time.process_time() - started_s
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE_FLAGS)
        print(f"{describe('folium')}, Chromium {browser.version}\n")
        timings = {name: time_map(browser, arguments.out / "outputs" / name) for name in MAPS}

    print(
        f"{len(record.students):,} students, {len(record.buses):,} buses, {len(record.trips):,} trips and "
        f"{len(record.stops):,} stops. All {len(files):,} outputs took {writing_s:.1f} s of CPU."
    )
    print_table(
        ["Map", "MB", "Seconds to open", "To pick a bus", "To search"],
        ([name, *(f"{figure:.1f}" for figure in timing)] for name, timing in timings.items()),
    )
    megabytes, open_s, *_ = map(max, zip(*timings.values(), strict=True))
    print_verdict(
        len(record.students) >= 20_000 and megabytes < TARGET_MB and open_s < TARGET_S,
        f"the maps of 20,000 students are under {TARGET_MB} MB and usable within {TARGET_S} s",
        f"{megabytes:.1f} MB and {open_s:.1f} s at most, for {len(record.students):,} students",
    )


if __name__ == "__main__":
    main()

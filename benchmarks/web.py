"""Times the browser app in Chromium: opening a planned district, and dropping a stop.

python benchmarks/web.py --data DIR --plan FOLDER [--osm MAP]

FOLDER holds a plan.json, which is copied and never changed. If it has none, Autauga is planned into it with a
short search. `end_to_end.py scale` makes a plan of 20,000 students, whose map is porto-pt.
"""

import argparse
import random
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from districts import run_geobus
from machine import describe
from playwright.sync_api import Page, sync_playwright
from results import print_times, print_verdict

import geobus

FLAGS = [
    "--disable-gpu",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
LARGE_DISTRICT = 10_000
# The drop in milliseconds and the opening in seconds, for a usual district and a large one.
TARGETS = {False: (300, 5), True: (1000, 15)}
DROPS = 12

# From the release of the mouse to the first frame that has the edit's routes and figures.
TIME_THE_DROP = """() => {
  window.dropMs = new Promise((resolve) => {
    let released;
    setTimeout(() => resolve(null), 15000);
    addEventListener("mouseup", (event) => (released = event.timeStamp), { capture: true, once: true });
    const observer = new MutationObserver((changes) => {
      if (!changes.some((change) => change.addedNodes.length)) return;
      observer.disconnect();
      const isRefused = document.querySelector("#alerts .error");
      requestAnimationFrame(() => setTimeout(() => resolve(isRefused ? null : performance.now() - released)));
    });
    for (const id of ["effect", "alerts"]) observer.observe(document.getElementById(id), { childList: true });
  });
}"""


@contextmanager
def opened(page: Page, folder: Path) -> Iterator[float]:
    """Start the app, and yield the seconds from the command to the list of buses."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "geobus", "serve", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            page.goto(process.stdout.readline().strip())
            page.wait_for_function("document.querySelector('#buses')")
            yield time.perf_counter() - started
        finally:
            page.goto("about:blank")
            process.kill()


def drop_ms(page: Page, stop: str, bus: str | None) -> float | None:
    """Drag a stop onto a bus in the timeline, or else a little way. None means that no edit was made."""
    page.fill("#search", stop)
    page.keyboard.press("Enter")
    page.wait_for_selector("#bus-options li")
    start = end = page.locator(".handle").bounding_box()
    if bus:
        lane = page.locator(f'.lane[data-bus="{bus}"]')
        lane.evaluate("lane => lane.scrollIntoView({ block: 'center' })")
        end = lane.bounding_box()
    page.mouse.move(start["x"] + 12, start["y"] + 12)
    page.mouse.down()
    page.mouse.move(end["x"] + 24, end["y"] + 16, steps=3)
    page.wait_for_timeout(100)
    page.evaluate(TIME_THE_DROP)
    page.mouse.up()
    return page.evaluate("window.dropMs")


def time_drops(page: Page, plan: dict) -> dict[str, list[float]]:
    """Make each kind of drop several times, each with another stop."""
    chance, times_ms = random.Random(0), {"onto another bus": [], "along the street": []}
    mornings = [trip for trip in plan["trips"] if trip["session"] == "am" and len(trip["stops"]) > 1]
    page.click("#show-timeline")
    for trip in chance.sample(mornings, min(DROPS, len(mornings))):
        others = [t["bus"] for t in mornings if t["school"] == trip["school"] and t["bus"] != trip["bus"]]
        first, second = chance.sample([visit["stop"] for visit in trip["stops"]], 2)
        drops = [
            ("along the street", first, None),
            *(("onto another bus", second, bus) for bus in others[:1]),
        ]
        for kind, stop, bus in drops:
            if (taken_ms := drop_ms(page, stop, bus)) is not None:
                times_ms[kind].append(taken_ms)
    return times_ms


def main() -> None:
    """Open a copy of the plan twice, so that the map is cached, and time the second."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds districts/ and maps/")
    parser.add_argument("--plan", type=Path, required=True, help="a planned folder, or its plan.json")
    parser.add_argument("--osm", type=Path, help="that plan's map; Autauga's by default")
    arguments = parser.parse_args()
    osm = (arguments.osm or arguments.data / "maps" / "autauga-al.osm.pbf").resolve()
    planned = arguments.plan if arguments.plan.suffix == ".json" else arguments.plan / "plan.json"
    if not planned.exists():
        run_geobus(planned.parent, "plan", arguments.data / "districts/autauga/fixed.toml", "--seconds", 6)
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(scratch)
        (folder / "out").mkdir()
        shutil.copy(planned, folder / "out" / "plan.json")
        (folder / "settings.toml").write_text(f"osm = '{osm}'\n", encoding="utf-8")
        plan = geobus.load_plan(folder / "out" / "plan.json").to_dict()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page = browser.new_page(viewport={"width": 1280, "height": 720}, bypass_csp=True)
        page.set_default_timeout(180_000)
        with opened(page, folder) as first_s:
            pass
        with opened(page, folder) as opening_s:
            times_ms = time_drops(page, plan)

    print(describe("numba"))
    print(f"{len(plan['students']):,} students, {len(plan['buses'])} buses; first opened in {first_s:.1f} s")
    median_ms = print_times("Drop", times_ms)
    target_ms, target_s = TARGETS[len(plan["students"]) > LARGE_DISTRICT]
    print_verdict(median_ms < target_ms, f"the median drop in under {target_ms} ms", f"{median_ms:.0f} ms")
    print_verdict(opening_s < target_s, f"the district opens in under {target_s} s", f"{opening_s:.1f} s")


if __name__ == "__main__":
    main()

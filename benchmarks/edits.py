"""Times random edits of a planned district, each from the call to its new timetable and findings.

python benchmarks/edits.py --data DIR [--plan PLAN.json --osm MAP]
"""

import argparse
import logging
import random
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from machine import describe
from results import print_times, print_verdict

import geobus

TARGET_MS = 100
ROUNDS = 20
# About 100 m, in degrees.
NUDGE = 0.001


def edits(editor: geobus.Editor, plan: dict, chance: random.Random) -> dict[str, Callable[[], object]]:
    """Return one random edit of each kind, of the sort that an office makes."""
    trip = chance.choice([trip for trip in plan["trips"] if len(trip["stops"]) > 1])
    stop_ids = [visit["stop"] for visit in trip["stops"]]
    stop = next(stop for stop in plan["stops"] if stop["id"] == stop_ids[0])
    student = next(s for s in plan["students"] if s[f"{trip['session']}_trip"] == trip["id"])
    bus = chance.choice([other["bus"] for other in plan["trips"] if other["school"] == trip["school"]])
    nearby = (stop["lat"] + chance.uniform(-NUDGE, NUDGE), stop["lon"] + chance.uniform(-NUDGE, NUDGE))
    school = next(school for school in plan["schools"] if school["name"] == trip["school"])
    return {
        "move a stop to another bus": lambda: editor.move_stop(stop["id"], bus),
        "move a trip to another bus": lambda: editor.move_trip(trip["id"], bus),
        "reorder a trip": lambda: editor.reorder(trip["id"], chance.sample(stop_ids, len(stop_ids))),
        "relocate a stop": lambda: editor.relocate_stop(stop["id"], nearby),
        "rename a stop": lambda: editor.rename_stop(stop["id"], "The red barn"),
        "add a stop": lambda: editor.add_stop(nearby, students=[student["id"]]),
        "remove a stop": lambda: editor.remove_stop(stop["id"]),
        "give a student another stop": lambda: editor.assign_stop(student["id"], chance.choice(stop_ids)),
        "give a student another bus": lambda: editor.assign_bus(student["id"], bus),
        "pin a home": lambda: editor.pin_home(student["id"], nearby),
        "lock a bus": lambda: editor.lock(bus=bus),
        "set a bell": lambda: editor.set_bell(school["name"], start=school["arrive"]),
        "close a road": lambda: editor.close_road((stop["lat"], stop["lon"])),
    }


def main() -> None:
    """Make each kind of edit several times, undoing each."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds districts/ and maps/")
    parser.add_argument(
        "--plan", type=Path, help="a plan to edit; by default Autauga's fixed.toml is planned"
    )
    parser.add_argument("--osm", type=Path, help="that plan's map")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    settings = arguments.data / "districts" / "autauga" / "fixed.toml"
    plan = geobus.load_plan(arguments.plan) if arguments.plan else geobus.plan(settings)
    started = time.perf_counter()
    editor = geobus.edit(plan, osm=arguments.osm or arguments.data / "maps" / "autauga-al.osm.pbf")
    opening_s = time.perf_counter() - started

    record, chance, times_ms = plan.to_dict(), random.Random(0), defaultdict(list)
    for _ in range(ROUNDS):
        for name, edit in edits(editor, record, chance).items():
            started = time.perf_counter()
            try:
                edit()
            except geobus.InputError:
                continue
            times_ms[name].append(1000 * (time.perf_counter() - started))
            editor.undo()

    print(describe("numba"))
    print(f"{len(record['students']):,} students, {plan.bus_count} buses; opened in {opening_s:.1f} s")
    median_ms = print_times("Edit", times_ms)
    print_verdict(median_ms < TARGET_MS, f"the median edit in under {TARGET_MS} ms", f"{median_ms:.0f} ms")


if __name__ == "__main__":
    main()

"""A made-up office for end-to-end tests, and a recheck of plan.json that uses no geobus code."""

import csv
import json
import random
from collections import Counter, defaultdict
from itertools import pairwise

import pandas as pd
import pytest

from geobus.cli import main
from tests.tiny_maps import STREETS, box, grid_town

SIZE, BLOCK_M = 6, 400
SCHOOLS = [
    {"name": "Central School", "address": "Central School", "start": "7:20", "end": "14:00"},
    {"name": "North School", "address": "North School", "start": "8:05", "end": "14:45"},
    {"name": "East School", "address": "East School", "start": "8:50", "end": "15:30"},
]
QUICK = {"search": {"effort": 0.1}, "threads": 1}


def town():
    streets = grid_town(SIZE, BLOCK_M)
    streets.place(box(410, 1700, 500, 1850), "North School")
    streets.place(box(1610, 900, 1700, 1050), "East School")
    return streets


def address(chance):
    return f"{100 * chance.randint(1, SIZE - 1) + chance.randrange(8)} {chance.choice(STREETS[:SIZE])} Street"


def stops(count=14, seed=0):
    chance = random.Random(seed)
    addresses = list(dict.fromkeys(address(chance) for _ in range(3 * count)))[:count]
    rows = [
        {"id": f"A{n}", "address": text, "students": chance.randint(2, 9)}
        for n, text in enumerate(addresses, 1)
    ]
    return pd.DataFrame(rows)


def roster(count=90, seed=0, schools=1, first_id=1):
    chance = random.Random(seed)
    rows = [
        {
            "id": f"{number:04}",
            "name": f"Student {number:04}",
            "address": address(chance),
            "grade": chance.randint(0, 12),
            "school": chance.choice(SCHOOLS[:schools])["name"],
        }
        for number in range(first_id, first_id + count)
    ]
    return pd.DataFrame(rows)


def run(*arguments):
    """Run the command line, and return its exit code."""
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def seconds(clock):
    hours, minutes, rest = map(int, clock.split(":"))
    return hours * 3600 + minutes * 60 + rest


def service(plan):
    """Return each rider's stop, morning bus and afternoon bus."""
    bus_of = {trip["id"]: trip["bus"] for trip in plan["trips"]}
    riders = (student for student in plan["students"] if student["status"] == "rides")
    return {s["id"]: (s["stop"], bus_of.get(s["am_trip"]), bus_of.get(s["pm_trip"])) for s in riders}


def faults(plan, *, layover_s=120, stop_s=30, boarding_s=5, wheelchair_s=240):
    """Return every limit that plan.json breaks, and every way in which it contradicts itself."""
    found, days = [], defaultdict(list)
    schools, buses = {s["name"]: s for s in plan["schools"]}, {b["id"]: b for b in plan["buses"]}
    for trip in plan["trips"]:
        school, bus, is_morning = schools[trip["school"]], buses[trip["bus"]], trip["session"] == "am"
        calls = [(schools[v["school"]], seconds(v["time"])) for v in trip["school_visits"]]
        stops_s, schools_s = [seconds(v["time"]) for v in trip["stops"]], [at_s for _, at_s in calls]
        far_s = seconds(trip["empty_end_time"])
        clocks = [far_s, *stops_s, *schools_s] if is_morning else [*schools_s, *stops_s, far_s]
        students, wheelchairs = (
            sum(visit[key] for visit in trip["stops"]) for key in ("students", "wheelchairs")
        )
        dwell_s = (
            stop_s * len(trip["stops"]) + boarding_s * (students - wheelchairs) + wheelchair_s * wheelchairs
        )
        for (a, _), (b, _) in pairwise(calls):
            is_one_gate = all(a[key] == b[key] for key in ("lat", "lon", "heading_deg"))
            dwell_s += 0 if is_one_gate else (a if is_morning else b)["unload_s"]
        early_s = [
            seconds(s["arrive"]) - at_s if is_morning else at_s - seconds(s["depart"]) for s, at_s in calls
        ]
        checks = {
            "seats": students - wheelchairs <= trip["seats_used"] <= bus["seats"],
            "wheelchairs": wheelchairs <= bus["wheelchairs"],
            "order": clocks == sorted(clocks),
            "ride": all(
                abs(at_s - stop_s) <= s["max_ride_s"] for s, at_s, stop_s in _rides(plan, trip, calls)
            ),
            "bell": all(0 <= wait_s <= s["window_s"] for (s, _), wait_s in zip(calls, early_s, strict=True)),
            "school": (school, seconds(trip["school_time"])) == calls[-1 if is_morning else 0],
            "sum": clocks[-1] - clocks[0] == trip["drive_s"] + dwell_s,
        }
        found += [f"{trip['id']}: {name}" for name, holds in checks.items() if not holds]
        busy_s = (
            (clocks[0], clocks[-1] + school["unload_s"])
            if is_morning
            else (clocks[0] - school["unload_s"], clocks[-1])
        )
        days[trip["bus"]].append((*busy_s, trip))
    for bus_id, day in days.items():
        for (_, free_s, first), (due_s, _, second) in pairwise(sorted(day, key=lambda each: each[:2])):
            joined = {
                "am": second["empty_end"] == first["school"],
                "pm": first["empty_end"] == second["school"],
            }
            if free_s + layover_s > due_s or (
                first["session"] == second["session"] and not joined[first["session"]]
            ):
                found.append(f"bus {bus_id} is in two places")
    return found + _miscounts(plan)


def _rides(plan, trip, calls):
    """Yield the school, the time there and the time at the stop, for each ride of a trip."""
    stops_s, session = {visit["stop"]: seconds(visit["time"]) for visit in trip["stops"]}, trip["session"]
    for school, at_s in calls:
        own = [
            s
            for s in plan["students"]
            if s[f"{session}_trip"] == trip["id"] and s["school"] == school["name"]
        ]
        used = [(session == "pm" and s["pm_stop"]) or s["stop"] for s in own] if len(calls) > 1 else stops_s
        yield from ((school, at_s, stops_s[stop]) for stop in used)


def _miscounts(plan):
    boarded = Counter()
    for trip in plan["trips"]:
        for visit in trip["stops"]:
            boarded[trip["session"], visit["stop"]] += visit["students"]
    waiting = Counter(
        {
            (s, stop["id"]): stop[key]
            for stop in plan["stops"]
            for s, key in (("am", "students"), ("pm", "pm_students"))
        }
    )
    found = [] if +waiting == boarded else ["stops and trips count different riders"]
    named = Counter(
        (s, (s == "pm" and student.get("pm_stop")) or student["stop"])
        for student in plan["students"]
        for s in ("am", "pm")
        if student[f"{s}_trip"]
    )
    if plan["students"] and named != boarded:
        found.append("students and trips count different riders")
    left_out = {student["id"] for student in plan["students"] if student["status"] == "unplanned"}
    if not left_out <= {entry["id"] for entry in plan["unplanned"]}:
        found.append("a student is dropped silently")
    return found

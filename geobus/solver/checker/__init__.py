"""Checks and prices a plan in plain Python. It shares no code with the searches, to catch their slips."""

from collections.abc import Sequence

from geobus.solver.checker.bus_rules import day_faults, malformed
from geobus.solver.checker.pickups import stops_of, unserved
from geobus.solver.checker.plan_rules import plan_faults, start_faults
from geobus.solver.checker.prices import (
    all_rides_s,
    apart_cost,
    bus_cost,
    change_cost,
    changed_students,
    cost,
    drive_cost,
    drive_s,
    forced_change_cost,
    ride_cost,
    shift_cost,
    visit_cost,
    walk_cost,
)
from geobus.solver.checker.timing import TOLERANCE_S, day_legs_s, earliest_times, latest_times, ride_s
from geobus.solver.problem import BusDay, Problem

__all__ = [
    "TOLERANCE_S",
    "all_rides_s",
    "apart_cost",
    "bus_cost",
    "change_cost",
    "changed_students",
    "cost",
    "day_legs_s",
    "drive_cost",
    "drive_s",
    "earliest_times",
    "faults",
    "forced_change_cost",
    "latest_times",
    "ride_cost",
    "ride_s",
    "shift_cost",
    "stops_of",
    "unserved",
    "visit_cost",
    "walk_cost",
]


def faults(problem: Problem, days: Sequence[BusDay], start: Sequence[BusDay] | None = None) -> list[str]:
    """Name every limit that the plan breaks, counting from 1. A stop left out is not a fault.

    Pinned stops and locked buses are judged only if `start` is given: the plan that the search started
    from, which may be empty.
    """
    if found := [f"Bus {n} {fault}." for n, day in enumerate(days, 1) for fault in malformed(problem, day)]:
        return found
    return [
        *(f"Bus {n} {fault}." for n, day in enumerate(days, 1) for fault in day_faults(problem, day)),
        *plan_faults(problem, days),
        *(() if start is None else start_faults(problem, days, start)),
    ]

"""The arrays that the kernels work on. Every cost is in seconds of driving.

Stops are numbered across all schools, a school's together. Schools that may share trips are a group, and any
other school is a group of one. A group has a matrix of times, and a slot for a trip for each of its stops.
A node is an approach, numbered within its group.
Fields that index `times` are unsigned, which spares Numba's test for negative indices.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.compiled import lean_inline
from geobus.solver.problem import MOST_SCHOOLS_PER_TRIP

Record = Any
Records = NDArray[Any]

NONE = -1
POOLED = -2  # In place of a visit's trip, while a step has yet to insert it.
# Under hard limits these penalties rank plans by broken limits, then by students left out, then by cost.
FORBIDDEN = 1e40
LEFT_OUT = 2.0**66  # A power of two, so that its multiples cancel exactly.
BLINK_SHARE, BOLD_BLINK_SHARE = 0.01, 0.2


def _record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


STOP = _record(
    school="i4",
    approaches="u4",
    node="u4",  # Its first approach. A second has the next number.
    row="u4",  # Where the times from its first approach start.
    twin="i4",  # The next stop at its site, round to itself.
    load="i8",
    wheelchairs="i8",
    dwell_s="f8",
    students="f8",
    to_school_s="f8",
    weight="f8",  # How bad it is to leave it out: a whole number.
)
SCHOOL = _record(
    first_stop="i4",
    end_stop="i4",
    group="i4",  # The first school of its group.
    first_slot="i4",  # Its group's.
    shared="?",  # Whether its group has other schools.
    node="u4",  # The school's own column.
    width="u4",  # The length of a row of its times.
    origin_row="u4",  # Where its rows from origins start.
    earliest_s="f8",
    arrive_s="f8",
    turnaround_s="f8",
    alighting_s="f8",
    ride_limit_s="f8",
    longest_s="f8",  # No feasible trip takes longer, and any drive where there is no way does.
)
# From one school to the next of a trip.
TRANSFER = _record(possible="?", unload_s="f8", drive_s="f8")
BUS_TYPE = _record(seats="i8", wheelchairs="i8", count="i8", origin="i8", cost="f8")
RULES = _record(
    chained="?",  # Whether any bus could run two trips.
    flexible="?",  # Whether trips have tails: for windows, groups or a price on rides.
    second_trips="?",
    earliest_start_s="f8",
    ride_price="f8",  # Of a second of one student's ride.
    shared_stop_s="f8",  # The most dwell that a stop saves by sharing a visit.
    untimed_lead="f8",  # 1 if the ride limit leaves out the empty drive, else 0.
    untimed_dwell="f8",  # Likewise the first stop's dwell.
    hop_s="f8",  # A typical drive between neighbouring stops: the scale of temperatures and penalties.
    mean_load="f8",
    least_breach="f8",  # Added to every breach, in hops or mean loads, so that none is nearly free.
    bold_share="f8",
    two_sided="?",  # Whether any stop has two approaches.
)

VISIT = _record(trip="i4", previous="i4", next="i4", node="u4", row="u4", next_node="u4", leg_s="f8")
TRIP = _record(
    size="i4",  # 0 marks a free slot.
    first="i4",
    school="i4",  # Its last, whose ledger it counts in.
    group="i4",
    bus_type="i4",
    before="i4",  # The same bus's trips.
    after="i4",
    origin_row="u4",
    touched="?",
    seen="i8",  # The last insertion that looked at it.
    load="i8",
    wheelchairs="i8",
    free_seats="i8",
    arrive_s="f8",  # About when it ends.
    window_s="f8",  # The time between its bus coming free and the bell.
    drive_s="f8",  # The empty drive included, and the cost of rides where they have a price.
    dwell_s="f8",
    excess_s="f8",  # Time over its tighter limit. Negative if there is time to spare.
    overtime="f8",
    overload="f8",
)
_EACH_SCHOOL = f"({MOST_SCHOOLS_PER_TRIP},)"
# A trip's schools, and its times. Those on the clock are for its arrival at the last school.
TAIL = _record(
    size="i4",
    schools=_EACH_SCHOOL + "i4",
    last="i4",  # The trip's last stop.
    edited="?",  # Whether this step has changed the trip itself, and not just its times.
    stale="?",  # Whether its bus has yet to be timed again.
    students=_EACH_SCHOOL + "f8",
    aboard_s=_EACH_SCHOOL + "f8",  # From the start of each school's first ride to leaving the last stop.
    reached_s=_EACH_SCHOOL + "f8",  # From reaching the first school to reaching each.
    transfers_s="f8",  # The driving between its schools.
    earliest_s="f8",  # By its schools' windows alone.
    latest_s="f8",
    turnaround_s="f8",
    pickup_s="f8",  # From reaching the first stop to leaving the last.
    loaded_s="f8",  # From reaching the first stop to reaching the last school.
    loaded_cost="f8",  # Of the driving and the rides in that time.
    untimed_s="f8",  # From reaching the first stop to the start of the first ride.
    over_limit_s="f8",  # Of the ride that is nearest to its limit, or farthest over it.
    repeat_s="f8",  # The breach that stands for a forbidden second trip to a school.
    free_s="f8",  # The earliest that its bus can set out for it.
    done_s="f8",  # The earliest that its bus can set out again.
    due_s="f8",  # The latest that leaves time for the rest of its bus's day.
)
LEDGER = _record(
    seen="i8",  # The last timing of a bus that met the school.
    overtime_penalty="f8",
    overload_penalty="f8",
    urgency="f8",  # Multiplies both penalties in a squeeze. It grows while the school breaks a limit.
    free_seats="i8",
    late_trips="i4",
    overloaded_trips="i4",
    trips="i4",
    end_trip="i4",  # No slot from here on has been used. A group's first school keeps this.
)
CHOICE = _record(
    cost="f8",
    penalty="f8",
    trip="i4",
    previous="i4",
    approach="u4",
    position="i4",  # Of the stop's school in the trip's tail.
    before="i4",
    after="i4",
    bus_type="i4",
)
STATE = _record(
    rng_state="u8",
    touched="i8",
    pooled="i8",
    insertions="i8",
    steps="i8",
    hard="?",  # Whether limits are kept at every step. If so, stops may be left out instead.
    minimising_fleet="?",  # Whether the search ends at the first plan within all limits.
    bold="?",  # Whether this step takes more chances, and no shortcut that needs the triangle inequality.
    preferred_bus_type="i8",
    temperature="f8",
    mending_share="f8",  # The share of steps that start at a trip that breaks a limit.
    penalty_steps="i8",  # How often penalties are adjusted.
    urgency_gain="f8",
    urgency_decay="f8",
    fleet_cost="f8",
    paid="f8",  # Buses are free up to this cost, so breaking a limit never earns the price of a bus.
    ceiling="f8",  # The most that the fleet may cost.
    drive_s="f8",
    missing="f8",  # The weight of the stops left out.
    faults="i8",
    best_missing="f8",
    best_cost="f8",
)


class Instance(NamedTuple):
    """A problem, laid out for speed.

    Attributes:
        times: Each group's matrix, flattened. Its rows are the nodes and then the origins: all schools,
            all depots, and all depots again for `for_fleet_minimisation`. Its columns are the nodes and
            then its schools. A time below zero joins two stops of one visit, and is the dwell that it saves.
        windows_s: For each origin (row) and school, the time that a trip may take if times are fixed.
        transfers: For each school (row) and school.
        seats: For each type of bus (row) and school. Below zero where the type may not serve the school, so
            that any such trip is overloaded.
        near: For each stop, itself and then its group's stops by distance, padded with NONE.
    """

    times: NDArray[np.float64]
    windows_s: NDArray[np.float64]
    transfers: Records
    seats: NDArray[np.int64]
    near: NDArray[np.int32]
    stops: Records
    schools: Records
    bus_types: Records
    rules: Record


class Routes(NamedTuple):
    """A plan as linked lists: a visit for each stop, and the slots for trips and their tails."""

    visits: Records
    trips: Records
    tails: Records


class Draft(NamedTuple):
    """The plan that a step is changing.

    Attributes:
        tails: One for each slot, and a last one in which to try changes.
        ledgers: For each school, the penalties of breaking its limits and how many trips do.
        used: For each type, the buses in use.
        touched: The trips that this step has changed, `state.touched` of them.
        pool: The stops that this step has to insert, `state.pooled` of them.
        shortlist: The trips to try for one stop.
        choice: The best insertion found so far for one stop.
    """

    visits: Records
    trips: Records
    tails: Records
    ledgers: Records
    used: NDArray[np.int64]
    touched: NDArray[np.int32]
    pool: NDArray[np.int32]
    shortlist: NDArray[np.uint32]
    choice: Record
    state: Record


@lean_inline
def uniform(state: Record) -> float:
    """Draw from (0, 1) by xorshift64*."""
    bits = state.rng_state
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state.rng_state = bits
    return (np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(32)) + 0.5) * 2.0**-32


@lean_inline
def below(state: Record, end: int) -> int:
    """Draw a whole number from 0 to `end` - 1."""
    return int(uniform(state) * end)


@lean_inline
def blink_share(state: Record) -> float:
    """Return the share of places that an insertion overlooks."""
    return BOLD_BLINK_SHARE if state.bold else BLINK_SHARE


@lean_inline
def origin_of(instance: Instance, draft: Draft, before: int, bus_type: int) -> int:
    """Return where a bus sets out from: the school of the trip `before`, or else its depot."""
    return int(instance.bus_types[bus_type].origin if before == NONE else draft.trips[before].school)


@lean_inline
def touch(draft: Draft, slot: int) -> None:
    """Note that this step changes a trip."""
    if not draft.trips[slot].touched:
        draft.trips[slot].touched = True
        draft.touched[draft.state.touched] = slot
        draft.state.touched += 1

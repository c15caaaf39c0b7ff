"""The arrays that the kernels work on. Every cost is in seconds of driving.

Stops are numbered across all schools, a school's together. Schools that may share trips are a group, and any
other school is a group of one. A group has a matrix of times, and a slot for a trip for each of its stops.
A node is a side of a site, numbered within its group. An afternoon's schools come after the morning's, on a
clock so far ahead that a bus's whole day is one chain of trips.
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
ABSENT = -3  # Likewise for a stop that this search leaves alone: unserved, or on a bus that it lacks.
# Under hard limits these penalties rank plans by broken limits, then by students left out, then by cost.
FORBIDDEN = 1e40
LEFT_OUT = 2.0**66  # A power of two, so that its multiples cancel exactly.
BLINK_SHARE, BOLD_BLINK_SHARE = 0.01, 0.2


def _record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


STOP = _record(
    school="i4",
    pinned="?",
    load="i8",
    wheelchairs="i8",
    dwell_s="f8",
    students="f8",
    ride_weight="f8",  # What a second of its ride counts as, in seconds of one student's.
    to_school_s="f8",  # From its first site.
    weight="f8",  # How bad it is to leave it out: a whole number.
    first_site="i4",
    sites="i4",
    household="i4",
    relative="i4",  # The next stop of its household, round to itself.
    partner="i4",  # Its students' stop in the other session, or NONE.
    usual_bus_type="i4",
    apart_cost="f8",
    change_cost="f8",
    usual_time_s="f8",
    shift_cost="f8",
)
# A site, once for each stop that may use it.
SITE = _record(
    approaches="u4",
    node="u4",  # Its first approach. A second has the next number.
    row="u4",  # Where the times from its first approach start.
    in_school="i4",  # Its number, which is the same for all the stops of one school.
    in_group="i4",  # One of those numbers, which is the same for all the stops of one group.
    shared="?",  # Whether another stop may use it.
    walk_cost="f8",
    handicap_s="(2,)f8",  # For each approach, by how much its own ride limit is tighter than its school's.
)
SCHOOL = _record(
    first_stop="i4",
    end_stop="i4",
    group="i4",  # The first school of its group.
    first_slot="i4",  # Its group's.
    shared="?",  # Whether its group has other schools.
    afternoon="?",
    node="u4",  # The school's own column.
    width="u4",  # The length of a row of its times.
    origin_row="u4",  # Where its rows from origins start.
    earliest_s="f8",
    arrive_s="f8",
    turnaround_s="f8",
    alighting_s="f8",
    ride_limit_s="f8",
    earliest_start_s="f8",
    untimed_dwell="f8",  # 1 if a ride leaves out its own stop's dwell, else 0.
    most_students="f8",  # At one site.
    longest_s="f8",  # No feasible trip takes longer, and any drive where there is no way does.
)
# From one school to the next of a trip. `midday_s` is between schools of different sessions.
TRANSFER = _record(possible="?", unload_s="f8", drive_s="f8", midday_s="f8")
BUS_TYPE = _record(seats="i8", wheelchairs="i8", count="i8", origin="i8", cost="f8", locked="?")
RULES = _record(
    chained="?",  # Whether any bus could run two trips.
    tiered="?",  # Whether it could do so in one session.
    flexible="?",  # Whether trips have tails, as every problem but a plain one needs.
    second_trips="?",
    choosing="?",  # Whether stops choose their sites.
    one_trip_per_site="?",
    limits_detours="?",
    whole_day="?",
    midday="?",  # Whether a morning trip could clash with an afternoon one.
    tied="?",  # Whether it matters to any stop which bus it has.
    revising="?",
    notice_s="f8",
    allowed_changes="f8",
    forced_change_cost="f8",
    moving_share="f8",  # Of steps, those that let households choose again.
    ride_price="f8",  # Of a second of one student's ride.
    visit_cost="f8",
    shared_stop_s="f8",  # The most dwell that a stop saves by sharing a visit.
    untimed_lead="f8",  # 1 if the ride limit leaves out the empty drive, else 0.
    hop_s="f8",  # A typical drive between neighbouring stops: the scale of temperatures and penalties.
    mean_load="f8",
    least_breach="f8",  # Added to every breach, in hops or mean loads, so that none is nearly free.
    bold_share="f8",
    two_sided="?",  # Whether any stop has two approaches.
)

VISIT = _record(
    trip="i4",
    previous="i4",
    next="i4",
    node="u4",
    row="u4",
    next_node="u4",
    leg_s="f8",
    site="u4",
    seen="u4",  # The last pricing of ties that met it.
)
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
    drive_s="f8",  # The empty drive included, and the prices of rides, visits, walks and shifted times.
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
    ride_weights=_EACH_SCHOOL + "f8",
    aboard_s=_EACH_SCHOOL + "f8",  # From the start of each school's first ride to leaving the last stop.
    reached_s=_EACH_SCHOOL + "f8",  # From reaching the first school to reaching each.
    transfers_s="f8",  # The driving between its schools.
    earliest_s="f8",  # By its schools' windows alone.
    latest_s="f8",
    turnaround_s="f8",
    pickup_s="f8",  # From reaching the first stop to leaving the last.
    loaded_s="f8",  # From reaching the first stop to reaching the last school.
    loaded_cost="f8",  # Of the driving and the rides in that time, and of the visits and walks.
    untimed_s="f8",  # From reaching the first stop to the start of the first ride.
    over_limit_s="f8",  # Of the ride that is nearest to its limit, or farthest over it.
    clash_s="f8",  # The breach that stands for a forbidden second trip to a school, or a clash at midday.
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
USAGE = _record(
    stop="i4",  # One that was at the site when its trip last changed, and so may be there still.
    waiting="i4",  # How many stops of the pool could use it.
    waiting_at="i8",  # The step in which those were counted.
    seen="i8",  # The last timing of a trip that met it.
    students="f8",  # Of the stops that have chosen it, whether they are on a trip or not.
    cost="f8",  # For the household that is choosing.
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
    inserted="i8",  # Of the pool.
    insertions="i8",
    timings="i8",
    pricings="u4",
    steps="i8",
    remembered_at="i8",  # The step at which the best plan was last copied.
    hard="?",  # Whether limits are kept at every step. If so, stops may be left out instead.
    minimising_fleet="?",  # Whether the search ends at the first plan within all limits.
    bold="?",  # Whether this step takes more chances, and no shortcut that needs the triangle inequality.
    exchanged="?",  # Whether this step may have changed the bus of a stop that it has not pooled.
    moving="?",  # Whether this step lets households choose their sites again.
    booking="f8",  # If above 0, no visit opens on a trip that is promised more than this share of its seats.
    sharing="f8",  # How far this step expects the households in reach of a new site to join it.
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
    ties_cost="f8",  # Of pairs that are apart, and of stops that have left their usual buses.
    changes="f8",  # The students at those stops.
    missing="f8",  # The weight of the stops left out.
    faults="i8",
    best_missing="f8",
    best_cost="f8",
    best_ties_cost="f8",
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
        near: For each site of each school, itself and then its group's sites by distance, padded with NONE.
            Unless stops choose, a site has its stop's number.
    """

    times: NDArray[np.float64]
    windows_s: NDArray[np.float64]
    transfers: Records
    seats: NDArray[np.int64]
    near: NDArray[np.int32]
    stops: Records
    sites: Records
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
        usage: For each site of each school.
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
    usage: Records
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
def origin_of(instance: Instance, draft: Draft, before: int, bus_type: int, school: int) -> int:
    """Return where a bus sets out from for a school: that of the trip `before`, or else its depot."""
    at_depot = before == NONE or in_other_session(instance, draft.trips[before].school, school)
    return int(instance.bus_types[bus_type].origin if at_depot else draft.trips[before].school)


@lean_inline
def in_other_session(instance: Instance, school: int, other: int) -> bool:
    """Say whether one of two schools is the morning's and one the afternoon's."""
    schools = instance.schools
    return bool(instance.rules.whole_day and schools[school].afternoon != schools[other].afternoon)


@lean_inline
def site_of(instance: Instance, draft: Draft, stop: int) -> Record:
    """Return the site that a stop has chosen."""
    return instance.sites[draft.visits[stop].site]


@lean_inline
def stop_at(instance: Instance, draft: Draft, site: int) -> int:
    """Return a stop that a trip takes at a school's site, or NONE."""
    usage = draft.usage[np.uint32(site)]
    if usage.stop >= 0 and (
        draft.visits[usage.stop].trip < 0 or site_of(instance, draft, usage.stop).in_school != site
    ):
        usage.stop = NONE
    return int(usage.stop)


@lean_inline
def neighbour(instance: Instance, draft: Draft, stop: int, rank: int) -> int:
    """Return a stop at one of the sites nearest to a stop's, or NONE."""
    if not instance.rules.choosing:
        return int(instance.near[stop, rank])
    site = instance.near[site_of(instance, draft, stop).in_school, rank]
    return NONE if site < 0 else stop_at(instance, draft, site)


@lean_inline
def first_trip(trips: Records, slot: int) -> int:
    """Return the first trip of a trip's bus, which stands for the bus."""
    while trips[slot].before >= 0:
        slot = trips[slot].before
    return slot


@lean_inline
def touch(draft: Draft, slot: int) -> None:
    """Note that this step changes a trip."""
    if not draft.trips[slot].touched:
        draft.trips[slot].touched = True
        draft.touched[draft.state.touched] = slot
        draft.state.touched += 1

"""Chooses the side from which a trip comes to each of its stops, exactly, by dynamic programming."""

import numpy as np

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.breaches import allowed_s, overtime
from geobus.solver.hybrid.kernels.layout import Draft, Instance, site_of
from geobus.solver.hybrid.kernels.timing import day_excess_s
from geobus.solver.hybrid.kernels.trips import face


@lean_subroutine
def choose_approaches(instance: Instance, draft: Draft, slot: int) -> None:
    """Give a trip the cheapest approaches for its order of stops. It must be settled afterwards."""
    times, visits, trip = instance.times, draft.visits, draft.trips[slot]
    school = instance.schools[trip.school]
    stop, old_onward_s = trip.first, visits[trip.first].leg_s
    while visits[stop].next >= 0:
        stop = visits[stop].next
        old_onward_s += visits[stop].leg_s

    # Walk back from the school, keeping the least time onward from each of a stop's approaches.
    # A stop with one approach counts it twice. `next_node` holds, in two bits, the best way on from each.
    node_0 = node_1 = visits[stop].next_node
    onward_0_s = onward_1_s = 0.0
    while stop >= 0:
        site = site_of(instance, draft, stop)
        second = np.uint32(site.approaches - 1)
        row_0, row_1 = site.row, site.row + second * school.width
        from_0 = times[row_0 + node_0] + onward_0_s, times[row_0 + node_1] + onward_1_s
        from_1 = times[row_1 + node_0] + onward_0_s, times[row_1 + node_1] + onward_1_s
        visits[stop].next_node = (from_0[1] < from_0[0]) + 2 * (from_1[1] < from_1[0])
        onward_0_s, onward_1_s = min(from_0[0], from_0[1]), min(from_1[0], from_1[1])
        node_0, node_1 = site.node, np.uint32(site.node + second)
        stop = visits[stop].previous

    first_cost = _cost(instance, draft, slot, node_0, onward_0_s, old_onward_s)
    approach = int(_cost(instance, draft, slot, node_1, onward_1_s, old_onward_s) < first_cost)
    stop = trip.first
    while stop >= 0:
        face(visits[stop], site_of(instance, draft, stop), school, approach)
        approach = (visits[stop].next_node >> approach) & 1
        stop = visits[stop].next


@lean_inline
def _cost(
    instance: Instance, draft: Draft, slot: int, first_node: int, onward_s: float, old_onward_s: float
) -> float:
    """Price a trip by its first approach: the shorter drive in all may be the longer ride."""
    trip = draft.trips[slot]
    lead_s = instance.times[trip.origin_row + first_node]
    if instance.rules.flexible:
        tail = draft.tails[slot]
        excess_s = day_excess_s(instance, tail, tail.free_s, lead_s) + onward_s - old_onward_s
    else:
        school, first = instance.schools[trip.school], instance.stops[trip.first]
        limit_s = allowed_s(instance.rules, school, trip.window_s, lead_s, first.dwell_s)
        excess_s = lead_s + onward_s + trip.dwell_s - limit_s
    late = overtime(instance.rules, excess_s)
    return float(lead_s + onward_s + draft.ledgers[trip.school].overtime_penalty * late)

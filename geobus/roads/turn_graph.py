"""The graph that is searched: its states are directed segments, and its arcs are legal turns.

State s is segment s. A segment inside a via-way restriction has further states, one for each way of
having entered the restriction. A position belongs to one state, so a stop does not lift a restriction.

A weight holds a cost in its high bits and a time in its low bits, both in hundredths of a second. Sums
keep the two apart, so the least weight is the least cost, and carries the time of that very path.
"""

from typing import NamedTuple

import numpy as np

from geobus.roads.arrays import Floats, Ints, spread, starts_of
from geobus.roads.links import Links
from geobus.roads.restrictions import Ban
from geobus.roads.turns import Turns

TIME_BITS = 28
TICKS_PER_S = 100
# The cost of a second on each kind of `Access`, so that a bus gets back to the public streets soon.
_COST_PER_S = np.array([1.0, 3.0, 5.0])


class TurnGraph(NamedTuple):
    """The turn graph, as arrays.

    Attributes:
        segment: Each state's segment.
        drive_s: The time to drive each state's segment.
        drive_cost_s: The cost of driving it.
        starts: The arcs that leave state s are `starts[s]` to `starts[s + 1] - 1`.
        target: The state that each arc leads to.
        weight: Each arc's weight, from the start of its source to the start of its target.
        move: Each arc's kind of `Move`.
        angle_deg: Each arc's change of heading.
    """

    segment: Ints
    drive_s: Floats
    drive_cost_s: Floats
    starts: Ints
    target: Ints
    weight: Ints
    move: Ints
    angle_deg: Floats

    @property
    def source(self) -> Ints:
        """The state that each arc leaves."""
        return np.repeat(np.arange(len(self.segment)), np.diff(self.starts))

    def arcs_from(self, states: Ints) -> tuple[Ints, Ints]:
        """List the arcs that leave these states, as (the index in `states`, the arc)."""
        return spread(self.starts[states], self.starts[states + 1] - self.starts[states])

    def weight_to(self, states: Ints, shares: Floats) -> Ints:
        """Return the weight from the start of each state to a share of the way along it."""
        return pack(self.drive_cost_s[states] * shares, self.drive_s[states] * shares)


def pack(cost_s: Floats, time_s: Floats) -> Ints:
    """Make weights."""
    cost, time = (np.rint(seconds * TICKS_PER_S).astype(np.int64) for seconds in (cost_s, time_s))
    return (cost << TIME_BITS) + time


def time_s_of(weight: Ints) -> Floats:
    """Return the time in each weight."""
    return (weight & (1 << TIME_BITS) - 1) / TICKS_PER_S


def cost_s_of(weight: Ints) -> Floats:
    """Return the cost in each weight."""
    return (weight >> TIME_BITS) / TICKS_PER_S


def build_turn_graph(links: Links, turns: Turns, bans: set[Ban], time_factor: float) -> TurnGraph:
    """Apply the bans to the turns, and weigh those that remain."""
    count = len(links.is_open)
    begun = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
    state_after = {history: count + index for index, history in enumerate(begun)}
    segment = np.concatenate((np.arange(count), np.array([history[-1] for history in begun], np.int64)))
    leaving = np.bincount(turns.source, minlength=count)
    source, turn = spread(starts_of(leaving)[segment], leaving[segment])
    target = turns.target[turn]
    for arc in np.flatnonzero((source >= count) | np.isin(source, [ban[0] for ban in bans])).tolist():
        state = int(source[arc])
        history = (*(begun[state - count] if state >= count else (state,)), int(target[arc]))
        tails = [history[skip:] for skip in range(len(history) - 1)]
        longest_begun = next((state_after[tail] for tail in tails if tail in state_after), history[-1])
        target[arc] = -1 if any(tail in bans for tail in tails) else longest_begun
    source, turn, target = (column[target >= 0] for column in (source, turn, target))

    # Costs leave the factor out: calibrating changes the times, and never the paths.
    drive_s = np.maximum(links.time_s[segment], 1 / TICKS_PER_S)
    drive_cost_s = drive_s * _COST_PER_S[links.access[segment // 2]]
    delay_s = turns.delay_s[turn]
    weight = pack(drive_cost_s, drive_s * time_factor)[source] + pack(
        delay_s + turns.penalty_s[turn], delay_s * time_factor
    )
    starts = starts_of(np.bincount(source, minlength=len(segment)))
    return TurnGraph(
        segment,
        drive_s * time_factor,
        drive_cost_s,
        starts,
        target,
        weight,
        turns.move[turn],
        turns.angle_deg[turn],
    )

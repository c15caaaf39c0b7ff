"""Adjusts what it costs to break each school's limits.

A penalty of 1 makes a second over a limit cost a second of driving, and an average stop too many cost a hop.
"""

from geobus.compiled import lean_inline, lean_subroutine
from geobus.solver.hybrid.kernels.layout import Draft, Instance

# The trips that break a limit at any time, on average. Below 1, the plan is often wholly feasible.
MEAN_FAULTS = 0.8
RATE = 0.04
# The highest must outweigh all that a step can gain, which with a price on pairs is many hops.
LOWEST, HIGHEST = 0.05, 10_000.0
SQUEEZE_OVERTIME, SQUEEZE_OVERLOAD = 5.0, 8.0


@lean_subroutine
def adjust_penalties(instance: Instance, draft: Draft) -> None:
    """Raise the penalties of the limits that are broken, and lower the others.

    In a squeeze, a school's penalties rise together for as long as it breaks any limit. That pushes the
    shortage of buses from school to school until it reaches one that can absorb it.
    """
    state = draft.state
    seat_s = instance.rules.hop_s / instance.rules.mean_load
    target = MEAN_FAULTS / len(draft.ledgers)
    for school in range(len(draft.ledgers)):
        ledger = draft.ledgers[school]
        if state.minimising_fleet:
            ledger.urgency *= 1 - state.urgency_decay
            ledger.urgency += state.urgency_gain * (ledger.late_trips + ledger.overloaded_trips > 0)
            ledger.overtime_penalty = SQUEEZE_OVERTIME * (1 + ledger.urgency)
            ledger.overload_penalty = SQUEEZE_OVERLOAD * (1 + ledger.urgency) * seat_s
        else:
            ledger.overtime_penalty = _steered(ledger.overtime_penalty, ledger.late_trips - target)
            ledger.overload_penalty = (
                _steered(ledger.overload_penalty / seat_s, ledger.overloaded_trips - target) * seat_s
            )


@lean_inline
def _steered(penalty: float, faults_over_target: float) -> float:
    return min(max(penalty * (1 + RATE * min(faults_over_target, 1.0)), LOWEST), HIGHEST)

"""Measures and prices the limits that a trip breaks."""

from geobus.compiled import lean_inline
from geobus.solver.hybrid.kernels.layout import Record


@lean_inline
def overtime(rules: Record, excess_s: float) -> float:
    """Measure a breach of a time limit."""
    return excess_s + rules.least_breach * rules.hop_s if excess_s > 0 else 0.0


@lean_inline
def overload(rules: Record, bus_type: Record, free_seats: int, wheelchairs: int) -> float:
    """Measure a breach of a bus's seats and wheelchair places."""
    over = max(-free_seats, 0) + max(wheelchairs - bus_type.wheelchairs, 0) * 2 * rules.mean_load
    return over + rules.least_breach * rules.mean_load if over > 0 else 0.0


@lean_inline
def penalty(ledger: Record, trip: Record) -> float:
    """Price the limits that a trip breaks."""
    return float(ledger.overtime_penalty * trip.overtime + ledger.overload_penalty * trip.overload)


@lean_inline
def allowed_s(rules: Record, school: Record, window_s: float, lead_s: float, first_dwell_s: float) -> float:
    """Return how long a trip may take in all, given its empty drive and its first stop's dwell."""
    untimed_s = rules.untimed_lead * lead_s + school.untimed_dwell * first_dwell_s
    return min(window_s, school.ride_limit_s + untimed_s)

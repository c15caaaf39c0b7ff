"""The same problem with other prices or buses, for one part of a search. The large arrays are shared."""

from collections.abc import Sequence

import numpy as np

from geobus.solver.hybrid.harmony import HarmonyBus
from geobus.solver.hybrid.kernels.layout import Instance

# While the fleet is settled, pairs are held together this lightly, in hops for each student, whatever their
# own price. A pair that drifts apart then is slow to bring together again.
HOLDING_HOPS = 1.0


def for_fleet_minimisation(instance: Instance, least_breach: float) -> Instance:
    """Return the same limits, but with the drive from the depot free wherever no limit counts it.

    Its cost draws first stops towards the depot, which lengthens the very rides that a squeeze must shorten.
    """
    bus_types, rules = instance.bus_types.copy(), instance.rules.copy()
    bus_types["origin"] += (len(instance.windows_s) - len(instance.schools)) // 2
    rules["least_breach"] = least_breach
    return instance._replace(bus_types=bus_types, rules=rules)


def has_service_prices(instance: Instance) -> bool:
    """Say whether rides have a price, or pairs that may be apart."""
    return bool(instance.rules["ride_price"] or np.any(np.nan_to_num(instance.stops["apart_cost"], posinf=0)))


def without_service_prices(instance: Instance) -> Instance:
    """Return an instance that is the same whatever those prices are."""
    stops, rules = instance.stops.copy(), instance.rules.copy()
    is_priced = (stops["partner"] >= 0) & (stops["apart_cost"] < np.inf)
    students = np.maximum(stops["students"], stops["students"][stops["partner"]])  # A pair has one price.
    stops["apart_cost"][is_priced] = HOLDING_HOPS * rules["hop_s"] * students[is_priced]
    rules["ride_price"], rules["tied"] = 0, rules["tied"] or is_priced.any()
    return instance._replace(stops=stops, rules=rules)


def on_fleet_of(instance: Instance, buses: Sequence[HarmonyBus]) -> Instance:
    """Return an instance that has only these buses."""
    bus_types = instance.bus_types.copy()
    bus_types["count"] = np.bincount([bus.bus_type for bus in buses], minlength=len(bus_types))
    return instance._replace(bus_types=bus_types)

"""Times, distances and counts as the hand-outs write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from geobus.model.plan import Turnaround
from geobus.model.settings.outputs import OutputSettings
from geobus.model.units import METRES_PER_UNIT

SESSION_NAMES = {"am": "Morning", "pm": "Afternoon"}
MADE_UP = "Example only: the riders are made up."


@dataclass(frozen=True)
class Units:
    """The reader's units and clock."""

    settings: OutputSettings

    @property
    def long(self) -> str:
        """The unit of a trip's length."""
        return self.settings.units

    @property
    def short(self) -> str:
        """The unit of a walk's length."""
        return "m" if self.long == "km" else "ft"

    def in_long(self, metres: float) -> float:
        """Convert to kilometres or miles."""
        return metres / METRES_PER_UNIT[self.long]

    def in_short(self, metres: float) -> float:
        """Convert to metres or feet."""
        return metres / METRES_PER_UNIT[self.short]

    def distance(self, metres: float, decimals: int = 1) -> str:
        """Write a distance as it would be said: 80 m, 1.2 km, 300 ft, 0.4 mi or 1,250 km."""
        short, long = self.in_short(metres), self.in_long(metres)
        if short < 995:
            return f"{max(round(short, -1), 10) if metres else 0:.0f} {self.short}"
        return f"{long:,.{0 if long >= 100 else decimals}f} {self.long}"

    def walk(self, metres: float) -> str:
        """Write a walk finely enough to set against a limit such as 0.25 mi."""
        return self.distance(metres, 2 if self.in_long(metres) < 1 and self.long == "mi" else 1)

    def clock(self, time: str | None) -> str:
        """Write HH:MM:SS without its seconds. It is never rounded up, or a child could miss the bus."""
        if time is None or self.settings.clock == 24:
            return (time or "")[:5]
        hour = int(time[:2])
        return f"{hour % 12 or 12}:{time[3:5]} {'AM' if hour < 12 else 'PM'}"


def minutes(seconds: float) -> str:
    """Write a length of time in whole minutes."""
    return f"{max(round(seconds / 60), 1) if seconds else 0} min"


def counted(count: int, noun: str, plural: str = "") -> str:
    """Write "1 stop" or "1,200 stops"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def some(names: Sequence[str], most: int = 8) -> str:
    """List the first few of some names, and count the rest."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def bus_name(bus_id: str) -> str:
    """Write "Bus 12", whether the office writes "12" or "Bus 12"."""
    return bus_id if re.match(r"(?i)bus(?![a-z])", bus_id) else f"Bus {bus_id}"


def turnaround_place(place: Turnaround) -> str:
    """Write where a bus must reverse."""
    where = "the dead end of" if place.kind == "dead_end" else "a junction on"
    return f"{where} {place.street or 'an unnamed road'}"


def guessed_speeds(share: float | None) -> str:
    """Say what share of the driving has a guessed speed, or nothing if that is not known."""
    if share is None:
        return ""
    if not share:
        return "None of the driving has a guessed speed."
    percent = f"{share:.0%}" if share >= 0.01 else "Under 1%"
    return (
        f"{percent} of the driving has a guessed speed, because the map gives no limit there. "
        "Give the limits that you know in the setting speed_limits under [roads]."
    )


def breaks_limits(count: int) -> str:
    """Return the warning on every page of a plan that breaks limits, or nothing."""
    return f"This plan breaks {counted(count, 'limit')}. Review it before it is used." if count else ""

"""A trip's turn-by-turn directions, in words."""

from dataclasses import dataclass, replace

from geobus.model.plan import PlanTrip, Step
from geobus.outputs.index import schools_of

_TURNS = {
    "straight": ("↑", "Go straight"),
    "slight_left": ("↖", "Bear left"),
    "left": ("←", "Turn left"),
    "sharp_left": ("↙", "Turn sharp left"),
    "slight_right": ("↗", "Bear right"),
    "right": ("→", "Turn right"),
    "sharp_right": ("↘", "Turn sharp right"),
}
_WARNINGS = {"railway_crossing": "Railway crossing: stop.", "ferry": "Ferry: stop."}


@dataclass(frozen=True)
class Direction:
    """One instruction: `action`, then `street`, then drive `distance_m`. A `warning` comes before all.

    `unnamed` stands in for a street that has no name.
    """

    arrow: str
    action: str
    street: str
    distance_m: float
    warning: str = ""
    unnamed: str = "an unnamed road"


def directions(trip: PlanTrip) -> list[list[Direction]]:
    """Return the instructions that follow each row of the trip's timetable. None follow the last."""
    legs: list[list[Direction]] = [[] for _ in range(len(trip.stops) + len(schools_of(trip)) + 1)]
    street = ""
    for step in trip.steps:
        if step.leg < len(legs) - 1:
            line = Direction(
                *_wording(step, street), step.street, step.distance_m, _WARNINGS.get(step.turn, "")
            )
            legs[step.leg].append(replace(line, unnamed="the ferry") if step.turn == "ferry" else line)
        street = step.street
    return legs


def _wording(step: Step, street_before: str) -> tuple[str, str]:
    if step.turn == "start":
        return "↑", "Continue on" if step.leg else "Start on"
    if step.turn == "railway_crossing":
        return "✕", "Then go on along"
    if step.turn == "ferry":
        return "≈", "Then cross on"
    if step.turn == "turn_round":
        return "↶", "Turn around, then follow"
    if step.turn == "roundabout":
        return "○", f"At the roundabout, {f'take exit {step.exit}' if step.exit else 'leave'} onto"
    arrow, action = _TURNS[step.turn]
    return arrow, f"{action} {'to stay on' if step.street and step.street == street_before else 'onto'}"

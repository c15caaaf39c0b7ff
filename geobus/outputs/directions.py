"""A trip's turn-by-turn directions, in words."""

from dataclasses import dataclass

from geobus.model.plan import PlanTrip, Step

_TURNS = {
    "straight": ("↑", "Go straight"),
    "slight_left": ("↖", "Bear left"),
    "left": ("←", "Turn left"),
    "sharp_left": ("↙", "Turn sharp left"),
    "slight_right": ("↗", "Bear right"),
    "right": ("→", "Turn right"),
    "sharp_right": ("↘", "Turn sharp right"),
}


@dataclass(frozen=True)
class Direction:
    """One instruction: `action`, then `street`, then drive `distance_m`."""

    arrow: str
    action: str
    street: str
    distance_m: float


def directions(trip: PlanTrip) -> list[list[Direction]]:
    """Return the instructions that follow each call of the trip's timetable. None follow the last."""
    legs: list[list[Direction]] = [[] for _ in range(len(trip.stops) + 2)]
    street = ""
    for step in trip.steps:
        if step.leg <= len(trip.stops):
            legs[step.leg].append(Direction(*_wording(step, street), step.street, step.distance_m))
        street = step.street
    return legs


def _wording(step: Step, street_before: str) -> tuple[str, str]:
    if step.turn == "start":
        return "↑", "Continue on" if step.leg else "Start on"
    if step.turn == "turn_round":
        return "↶", "Turn around, then follow"
    if step.turn == "roundabout":
        return "○", f"At the roundabout, {f'take exit {step.exit}' if step.exit else 'leave'} onto"
    arrow, action = _TURNS[step.turn]
    return arrow, f"{action} {'to stay on' if step.street and step.street == street_before else 'onto'}"

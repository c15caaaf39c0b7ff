"""What an evaluation finds: facts, with no wording. planning/schedule/wording.py puts them into words."""

from typing import Literal, NamedTuple, get_args

from geobus.model.geometry import LatLon
from geobus.model.plan import SafetyCode
from geobus.model.schedule import Ride

LimitCode = Literal[
    "no_route", "seats", "wheelchairs", "ride_limit", "late", "same_bell", "night", "wrong_school",
    "not_in_fleet", "fleet_size", "wrong_side", "unsafe", "too_long", "not_at_home", "lost_ride",
    "bell_window", "early_pickup", "late_dropoff", "mixed", "detour", "other_bus",
]  # fmt: skip
Code = LimitCode | SafetyCode | Literal["unplanned"]
Severity = Literal["broken_limit", "unplanned", "safety"]


class Rule(NamedTuple):
    """How a finding counts. `rank` sorts the worst first, and a `private` one stays out of shared files."""

    severity: Severity
    rank: int
    private: bool


# Seats are private because a trip's students less its seats are its wheelchairs.
_SHAREABLE = {
    *("no_route", "ride_limit", "late", "same_bell", "night", "wrong_school", "not_in_fleet", "fleet_size"),
    *("bell_window", "early_pickup", "late_dropoff", "mixed", "detour"),
    *("fast_road_stop", "railway_crossing", "ford", "ferry", "reversal", "doubtful_map"),
}
_SEVERITIES: dict[Code, Severity] = {
    **dict.fromkeys(get_args(LimitCode), "broken_limit"),
    "unplanned": "unplanned",
    **dict.fromkeys(get_args(SafetyCode), "safety"),
}
RULES = {
    code: Rule(severity, rank, code not in _SHAREABLE)
    for rank, (code, severity) in enumerate(_SEVERITIES.items())
}


class Finding(NamedTuple):
    """A broken limit, a ride with no bus, or an item of the safety review.

    Attributes:
        code: The rule that it is about.
        subject: What it is about, such as a trip, a student or a place. Findings with the same code and
            subject are one.
        trips: The ids of the trips that it bears on.
        rides: The rides that it bears on, where the rule is about single students.
        stop: The id of its stop, if it has one.
        point: Where it is.
        amount: What was measured, in the rule's own unit: seconds, metres, seats or buses.
        limit: What is allowed, in the same unit.
        street: The street that it is on.
        detail: A name or a reason that its wording needs.
    """

    code: Code
    subject: str
    trips: tuple[str, ...] = ()
    rides: tuple[Ride, ...] = ()
    stop: str = ""
    point: LatLon | None = None
    amount: float = 0
    limit: float = 0
    street: str = ""
    detail: str = ""

    @property
    def rule(self) -> Rule:
        """Its severity, rank and privacy."""
        return RULES[self.code]

    @property
    def key(self) -> str:
        """What it is known by, in this plan and in its revisions."""
        return f"{self.code}:{self.subject}"


def merged(findings: list[Finding]) -> list[Finding]:
    """Make one of each set of findings that have the same key."""
    alike: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        alike.setdefault((finding.code, finding.subject), []).append(finding)
    return [same[0] if len(same) == 1 else _joined(same) for same in alike.values()]


def _joined(findings: list[Finding]) -> Finding:
    worst, trips, rides = findings[0], list[str](), list[Ride]()
    for finding in findings:
        worst = finding if finding.amount > worst.amount else worst
        trips += finding.trips
        rides += finding.rides
    return worst._replace(trips=tuple(dict.fromkeys(trips)), rides=tuple(rides))

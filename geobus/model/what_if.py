"""The result of a what-if study: today's plan, and the options that are compared with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from geobus.model.plan import Unplanned
from geobus.model.settings.plan import Settings


class Bell(NamedTuple):
    """A school's hours in one option. `shift_s` is how much later it starts than today."""

    school: str
    start_s: float
    end_s: float | None
    shift_s: float
    students: int


@dataclass(frozen=True, kw_only=True)
class Option:
    """One checked plan of a study.

    Attributes:
        name: What is different, in a few words.
        cost: The yearly cost of its buses and driving.
        affected: The students whose bell moves, or who get something that today's rules do not allow.
        unplanned: The students who lack a bus.
        earliest_pickup: As HH:MM:SS, like `latest_dropoff`. None where there is no such trip.
        settings: The keys of the settings file that it changes, with their values.
        schools_table: A CSV file to use as the schools table. None keeps the present one.
        stops_table: A CSV file of the approved stops that it does without, if that is its point.
        plan_json: The contents of its plan.json.
    """

    name: str
    buses: int
    cost: float
    affected: int
    unplanned: int
    broken_limits: int
    earliest_pickup: str | None
    latest_dropoff: str | None
    mean_ride_s: float | None
    mean_walk_m: float | None
    bells: tuple[Bell, ...]
    settings: Mapping[str, Any] = field(default_factory=dict)
    schools_table: bytes | None = field(default=None, repr=False)
    stops_table: bytes | None = field(default=None, repr=False)
    plan_json: bytes = field(repr=False)

    @property
    def moved(self) -> int:
        """How many schools start at another time than today."""
        return sum(bool(bell.shift_s) for bell in self.bells)

    @property
    def largest_shift_s(self) -> float:
        """The most by which a start moves, either way."""
        return max(abs(bell.shift_s) for bell in self.bells)


class Noise(NamedTuple):
    """How far apart the results of several searches with today's rules were."""

    buses: int
    cost: float


@dataclass(frozen=True, kw_only=True)
class Study:
    """Options to choose from. The first is today's.

    Attributes:
        settings: Today's.
        noise: None where it was not measured.
        notes: What a reader must know besides the figures. They name no student.
        unplanned: The rows that today's plan leaves out. These are private.
        interrupted: Whether Ctrl-C cut the study short.
    """

    kind: Literal["bells", "what-if"]
    title: str
    settings: Settings
    options: tuple[Option, ...]
    noise: Noise | None = None
    notes: tuple[str, ...] = ()
    unplanned: tuple[Unplanned, ...] = ()
    interrupted: bool = False

    @property
    def today(self) -> Option:
        """The plan with today's bells and rules."""
        return self.options[0]

    def is_noise(self, option: Option) -> bool:
        """Say whether another search with today's rules could have differed as much as an option does."""
        today = self.today
        return (
            self.noise is not None
            and option is not today
            and option.unplanned == today.unplanned
            and abs(option.buses - today.buses) <= self.noise.buses
            and abs(option.cost - today.cost) <= self.noise.cost
        )

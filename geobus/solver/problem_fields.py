"""Checks every field of a problem file but the matrix, which is too large to check one object at a time."""

import reprlib
from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, ValidationError

from geobus.model.errors import InputError
from geobus.solver.problem import Candidates, StopOrder

MAX_STUDENTS = 100_000
MAX_PRICE = 1e12
MAX_HOUSEHOLDS = 30_000
MAX_WALKS = 500_000


def _as_number(value: object) -> object:
    if isinstance(value, bool | str):
        raise ValueError("Input should be a number")
    return value


def _as_walk(value: object) -> object:
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(np.array(value, object))[:1] != (2,):
        raise ValueError("Input should be a stop and the seconds to it, such as [3, 120]")
    return tuple(value)


_Count = Annotated[int, BeforeValidator(_as_number), Field(ge=0)]
_Amount = Annotated[float, BeforeValidator(_as_number), Field(ge=0)]
_Students = Annotated[_Count, Field(le=MAX_STUDENTS)]
_Walk = Annotated[tuple[_Count, Annotated[_Amount, Field(le=86_400)]], BeforeValidator(_as_walk)]


class _Rules(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    buses: _Count
    seats: _Count = Field(ge=1, le=10 * MAX_STUDENTS)
    time_limit_s: _Amount = Field(le=1e9)
    clock_starts_at: Literal["depot", "first_stop"]
    stop_s: _Amount = Field(le=86_400)
    boarding_s: _Amount = Field(le=3_600)
    bus_cost: _Amount = Field(le=MAX_PRICE)
    minute_cost: _Amount = Field(le=MAX_PRICE)
    stop_order: StopOrder = "nearest"


class _StopCounts(BaseModel):
    students: list[_Students]


class FixedStops(_Rules, _StopCounts):
    """A problem in which every stop has its students, and is to be served."""


class _Household(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    students: _Students
    walks_s: list[_Walk]


class StopSelection(_Rules):
    """A problem in which each household is to get one of the stops that it can walk to."""

    households: list[_Household]
    walk_minute_cost: _Amount = Field(0, le=MAX_PRICE)
    one_bus_per_stop: StrictBool = False

    @property
    def students(self) -> list[int]:
        """The students of each household."""
        return [household.students for household in self.households]

    def candidates(self, stop_count: int) -> Candidates:
        """Make each stop a site with one node, and list each household's nearest first."""
        if sum(len(household.walks_s) for household in self.households) > MAX_WALKS:
            raise InputError(f"it has more than {MAX_WALKS:,} walks, which is the limit; drop the longest")
        nodes, costs = [], []
        for index, household in enumerate(self.households):
            _check_walks(household, f"households[{index}].walks_s", stop_count)
            for stop, walk_s in sorted(household.walks_s, key=lambda walk: walk[1]):
                nodes.append(stop - 1)
                costs.append(self.walk_minute_cost * household.students * walk_s / 60)
        return Candidates(
            node_of=np.array(nodes, dtype=np.int32),
            site_of=np.arange(stop_count, dtype=np.int32),
            walk_cost=np.array(costs, dtype=np.float64),
            household_of=np.arange(len(self.households), dtype=np.int32),
            stop_s=self.stop_s,
        )


def checked_fields(mapping: Mapping[str, Any]) -> FixedStops | StopSelection:
    """Return a problem's fields, or raise an InputError that names the first few faults."""
    households = mapping.get("households")
    listed = households if isinstance(households, list | tuple) else ()
    # Beside `students`, any other field of that name is the author's own, and is ignored like the rest.
    if "students" in mapping and any(isinstance(each, Mapping) and "walks_s" in each for each in listed):
        raise InputError("it has both students and households; to choose stops, keep only households")
    selects = "households" in mapping and "students" not in mapping
    if selects and len(listed) > MAX_HOUSEHOLDS:
        raise InputError(
            f"it has more than {MAX_HOUSEHOLDS:,} households, which is the limit; split it by area"
        )
    try:
        return (StopSelection if selects else FixedStops).model_validate(dict(mapping))
    except ValidationError as error:
        complaints = []
        for fault in error.errors()[:5]:
            name = "".join(f".{part}" if isinstance(part, str) else f"[{part}]" for part in fault["loc"])[1:]
            rule = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
            if fault["type"] == "model_type":
                rule = "it should be an object with students and walks_s"
            state = "missing" if fault["type"] == "missing" else f"{reprlib.repr(fault['input'])}, but {rule}"
            complaints.append(f"{name} is {state}")
        raise InputError("; ".join(complaints)) from None


def _check_walks(household: _Household, name: str, stop_count: int) -> None:
    if not household.walks_s:
        raise InputError(f"{name} is empty; give it a stop, or take the household out")
    for stop, times in Counter(stop for stop, _ in household.walks_s).items():
        if not 1 <= stop <= stop_count:
            raise InputError(f"{name} has stop {stop}, but the stops of travel_s are 1 to {stop_count}")
        if times > 1:
            raise InputError(f"{name} has stop {stop} more than once; keep one walk to it")

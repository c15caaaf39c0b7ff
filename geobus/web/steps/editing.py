"""The editor's requests."""

import math
from collections.abc import Sequence
from typing import Any

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import Session
from geobus.model.schedule import Ride
from geobus.model.walks import Walk
from geobus.outputs.wording import bus_name, counted, minutes
from geobus.planning.address_queue import locate_text
from geobus.planning.edits.lookup import find_rides
from geobus.planning.edits.rearrange import optimise_buses
from geobus.planning.edits.suggestions import BusOption, best_buses, nearest_stops
from geobus.planning.hazard_marks import mark_hazard
from geobus.solver.options import SolveOptions
from geobus.web.edit_requests import edit_json, parse_point
from geobus.web.job import Job
from geobus.web.open_district import OpenDistrict
from geobus.web.plan_data import cost_change, driving_change

_Data = dict[str, Any]
_HAZARDS_FILE = "hazards.geojson"
_WALK_FAULTS = {"too_long": "too far", "unsafe": "no safe walk", "not_at_home": "not at the home"}


def whole_plan(district: OpenDistrict) -> _Data:
    """Return the plan."""
    return district.data.whole()


def edit(district: OpenDistrict, *, label: str, edits: list[_Data]) -> _Data:
    """Make some edits as one step."""
    return district.step({"label": label, "edits": edits})


def undo(district: OpenDistrict) -> _Data:
    """Take back the last step."""
    return district.step({"undo": True})


def redo(district: OpenDistrict) -> _Data:
    """Make the last step that was taken back again."""
    return district.step({"redo": True})


def locate(district: OpenDistrict, *, text: str) -> LatLon:
    """Find a typed place."""
    sources = district.plan.workspace.sources
    return locate_text(sources.locator, text, sources.centre)


def buses_for_stop(
    district: OpenDistrict, *, stop: str, schools: list[int], when: Session | None
) -> list[_Data]:
    """Rank the buses for a stop's riders of some schools, in one session or in both."""
    rides = district.plan.workspace.schedule.rides()
    return _ranked(
        district, [r for r in rides if r.stop == stop and r.school in schools and when in (None, r.session)]
    )


def buses_for_student(district: OpenDistrict, *, student: str, when: Session | None) -> list[_Data]:
    """Rank the buses for a student who has a stop."""
    schedule = district.plan.workspace.schedule
    return _ranked(
        district, [ride for ride in find_rides(schedule, student, when) if ride.stop in schedule.stops]
    )


def _ranked(district: OpenDistrict, rides: Sequence[Ride]) -> list[_Data]:
    workspace = district.plan.workspace
    options = best_buses(workspace.schedule, rides, workspace.evaluation.district_map) if rides else []
    return [
        {
            "bus": option.bus,
            "name": bus_name(option.bus) + ", an extra bus" * option.is_new + ", both ways" * option.has_some,
            "isNew": option.is_new,
            "costs": [driving_change(option.added_drive_s), cost_change(option.added_cost)]
            + [f"{counted(option.other_bus, 'student')} on two buses"] * bool(option.other_bus),
            "faults": _bus_faults(option, any(ride.student.wheelchair for ride in rides)),
        }
        for option in options
    ]


def _bus_faults(option: BusOption, has_wheelchair: bool) -> list[str]:
    seats = f"{counted(math.ceil(option.lacking_seats), 'seat')} short"
    faults = {
        "lacks a seat or a wheelchair place" if has_wheelchair else seats: option.lacking_seats,
        f"{minutes(option.lacking_s)} over a ride limit or bell": option.lacking_s,
        f"{counted(option.other_bus_barred, 'student')} must keep one bus both ways": option.other_bus_barred,
    }
    return [text for text, amount in faults.items() if amount]


def stops_for_student(district: OpenDistrict, *, student: str, when: Session | None) -> list[_Data]:
    """Rank the stops near a student's home."""
    workspace = district.plan.workspace
    ride = find_rides(workspace.schedule, student, when)[0]
    return [
        {"stop": site.id, "walk": district.data.units.walk(walk.length_m), "faults": _walk_faults(walk)}
        for site, walk in nearest_stops(workspace.schedule, ride, workspace.evaluation.district_map)
    ]


def _walk_faults(walk: Walk) -> list[str]:
    return [_WALK_FAULTS[fault] for fault in walk.faults] + ["wrong side of the road"] * walk.is_wrong_side


def optimise(district: OpenDistrict, *, buses: list[str]) -> None:
    """Search for better routes for some buses. The job's result is the edit, or nothing."""
    workspace, settings = district.plan.workspace, district.folder.settings()

    def work(job: Job) -> _Data | None:
        # The search time in the settings is for a whole district, and far too long for a few buses.
        options = SolveOptions(
            seed=settings.seed,
            threads=settings.threads,
            search=settings.search,
            on_progress=job.on_progress,
        )
        found = optimise_buses(workspace.schedule, buses, workspace.evaluation.district_map, options)
        return edit_json(found) if found else None

    district.start("Optimising", work)


def set_hazard(district: OpenDistrict, *, point: tuple[float, float], marked: bool) -> None:
    """Mark a hazard, or take a mark away. Every walk is judged again, and the job's result is the update."""
    plan, centre = district.plan, parse_point(point)
    if not plan.workspace.schedule.demand.is_roster:
        raise InputError("This plan has no roster, so it has no walks that a hazard could change.")
    if (centre in plan.hazards) == marked:
        raise InputError(f"That place is {'marked already' if marked else 'not marked'}.")
    if plan.hazards_file is None:
        # The settings must never name a file that does not exist.
        mark_hazard(path := district.folder.path / _HAZARDS_FILE, centre, marked=False)
        district.folder.change({"walking.hazards": _HAZARDS_FILE})
        plan.hazards_file = path
    step = {"label": "Marked a hazard" if marked else "Removed a hazard", "hazard": centre, "marked": marked}
    district.start("Checking every walk", lambda _: district.step(step))

"""The queue of doubtful addresses."""

from itertools import islice
from typing import Any

from geobus.model.errors import InputError
from geobus.model.geometry import Bounds
from geobus.model.plan import PlanRecord
from geobus.osm import backdrop
from geobus.outputs.map_data import streets_data
from geobus.outputs.wording import Units
from geobus.planning.address_queue import AddressQueue
from geobus.web.edit_requests import parse_point
from geobus.web.job import Job
from geobus.web.messages import for_the_page
from geobus.web.open_district import OpenDistrict

_Data = dict[str, Any]
_AROUND_SCHOOLS_M = 30_000
_FIRST_VIEW_M = 1500
_SUGGESTIONS_SHOWN = 3


def check_addresses(district: OpenDistrict) -> None:
    """Locate every row."""

    def work(_: Job) -> None:
        earlier = None
        if district.has_plan:
            earlier = district.plan.saved.model_copy(
                update={"choices": district.plan.workspace.schedule.choices}
            )
        district.addresses = AddressQueue.of(district.folder.planning_request().inputs(earlier), earlier)

    district.start("Finding the addresses", work)


def addresses(district: OpenDistrict) -> _Data | None:
    """Return the doubtful addresses, or None if they have not been checked."""
    if (queue := district.addresses) is None:
        return None
    tables, units = queue.tables, Units(queue.settings.outputs)
    names = {student.id: student.name for student in (tables.students.records if tables.students else ())}
    return {
        "isOfPlaces": queue.is_of_places,
        "checked": sum(len(table.records) for table in (tables.students, tables.stops) if table),
        "doubts": [
            {
                "address": address,
                "problem": for_the_page(rows[0].located.note, units),
                "near": rows[0].located.point,
                "rows": [{"file": r.file, "row": r.row, "name": names.get(r.id) or r.id} for r in rows],
                "corrected": queue.corrected.get(address),
            }
            for address, rows in queue.doubts.items()
        ],
    }


def suggestions(district: OpenDistrict, *, address: str) -> list[_Data]:
    """Return the best few meanings of a doubtful address."""
    found = district.addresses.suggestions(address) if district.addresses else ()
    return [each._asdict() for each in islice(found, _SUGGESTIONS_SHOWN)]


def address_map(district: OpenDistrict) -> _Data:
    """Return the streets on which homes can be pinned."""
    if (queue := district.addresses) is None:
        raise InputError("The addresses have not been checked yet.")
    schools, whole = list(queue.schools.values()), queue.street_map.bounds
    view = Bounds.around(schools, _FIRST_VIEW_M) if schools else whole
    area = whole if queue.is_of_places else Bounds.around(schools, _AROUND_SCHOOLS_M)
    return {
        "streets": streets_data(backdrop(queue.street_map, area)),
        "schools": [{"name": name, "at": point} for name, point in queue.schools.items()],
        "bounds": [(view.south, view.west), (view.north, view.east)],
        "attribution": PlanRecord.model_fields["attribution"].default,
        "miles": queue.settings.outputs.units == "mi",
    }


def correct_address(district: OpenDistrict, *, address: str, answer: str | tuple[float, float]) -> None:
    """Give a doubtful address another spelling, or a point."""
    if district.addresses is None:
        raise InputError("The inputs have changed. Check the addresses again.")
    district.addresses.correct(address, answer if isinstance(answer, str) else parse_point(answer))
    district.drop_proposal()

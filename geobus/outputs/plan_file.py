"""Writes and reads plan.json."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from geobus.model.errors import InputError
from geobus.model.garbage import rarely_collected
from geobus.model.inputs import SESSIONS
from geobus.model.plan import PLAN_FILE, PLAN_FORMAT, PlanRecord
from geobus.outputs.lines import is_line

_REMEDY = "Use an unedited plan.json, or plan again."
_MOST_FAULTS_NAMED = 5


def plan_json(record: PlanRecord) -> str:
    """Return the text of plan.json, with a record on each line so that two plans can be diffed."""
    dump = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    members = []
    for key, value in record.model_dump(mode="json").items():
        is_table = isinstance(value, list) and value
        text = "[\n" + ",\n".join(map(dump, value)) + "\n]" if is_table else dump(value)
        members.append(f'"{key}": {text}')
    return "{\n" + ",\n".join(members) + "\n}\n"


def plan_schema() -> str:
    """Return the JSON Schema of plan.json."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **PlanRecord.model_json_schema()}
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


@rarely_collected()
def read_plan(path: Path) -> PlanRecord:
    """Read a plan.json, or the one in a folder of outputs.

    Raises:
        InputError: The file is missing, damaged, at odds with itself, or of a newer format.
    """
    if path.is_dir():
        path /= PLAN_FILE
    content = _read_json(path)
    version = content.get("format") if isinstance(content, dict) else None
    if type(version) is not int:
        raise InputError(f'{path} is not a geobus plan: it has no "format" number. {_REMEDY}')
    if version > PLAN_FORMAT:
        raise InputError(
            f"{path} has plan format {version}, from a newer geobus; this one reads format {PLAN_FORMAT}. "
            "Upgrade geobus."
        )
    try:
        record = PlanRecord.model_validate(content)
    except ValidationError as error:
        faults = [f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()]
    else:
        faults = [*_repeated_ids(record), *_loose_ends(record), *_broken_lines(record)]
        if not faults:
            return record
    more = f"; and {len(faults) - _MOST_FAULTS_NAMED} more" if len(faults) > _MOST_FAULTS_NAMED else ""
    raise InputError(f"{path} is damaged: {'; '.join(faults[:_MOST_FAULTS_NAMED])}{more}. {_REMEDY}")


def _read_json(path: Path) -> Any:  # noqa: ANN401
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"The plan {path} cannot be read: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        place = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path} is damaged or cut short, or is not JSON{place}. {_REMEDY}") from error


def _repeated_ids(record: PlanRecord) -> Iterator[str]:
    ids_by_kind = {
        "stop": [stop.id for stop in record.stops],
        "trip": [trip.id for trip in record.trips],
        "bus": [bus.id for bus in record.buses],
        "school": [school.name for school in record.schools],
        # A roster row that repeats an id is listed, as unplanned, under that same id.
        "student": [student.id for student in record.students if student.status != "unplanned"],
    }
    for kind, ids in ids_by_kind.items():
        yield from (f"{kind} {name!r} is listed twice" for name, count in Counter(ids).items() if count > 1)


def _loose_ends(record: PlanRecord) -> Iterator[str]:
    stops = {stop.id for stop in record.stops}
    buses = {bus.id for bus in record.buses}
    schools = {school.name for school in record.schools}
    visits = {(trip.id, trip.session, visit.stop) for trip in record.trips for visit in trip.stops}
    for trip in record.trips:
        named = {trip.school, *(visit.school for visit in trip.school_visits)}
        missing = [f"stop {visit.stop!r}" for visit in trip.stops if visit.stop not in stops]
        missing += [f"bus {trip.bus!r}"] if buses and trip.bus not in buses else []
        missing += [f"school {name!r}" for name in sorted(named - schools)] if schools else []
        yield from (f"trip {trip.id!r} names {what}, which is not listed" for what in missing)
    for student in record.students:
        if student.status != "rides":
            continue
        for stop in {student.stop or student.pm_stop, student.stop_in("pm")} - stops:
            yield f"student {student.id!r} rides from stop {stop!r}, which is not listed"
        for session in SESSIONS:
            trip_id = student.trip_in(session)
            if trip_id is not None and (trip_id, session, student.stop_in(session)) not in visits:
                yield f"student {student.id!r} is on trip {trip_id!r}, which does not visit their stop"


def _broken_lines(record: PlanRecord) -> Iterator[str]:
    lines = [(f"trip {trip.id!r}", trip.line) for trip in record.trips]
    lines += [(f"student {s.id!r}", line) for s in record.students for line in (s.walk_line, s.pm_walk_line)]
    lines += [(f"street {street.name!r}", street.line) for street in record.streets]
    return (f"the line of {owner} is not an encoded polyline" for owner, line in lines if not is_line(line))

"""What one run is given: the settings, and the tables that they name."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from geobus.model.errors import InputError
from geobus.model.inputs import FleetRow, School, Stop, Student, Table, Where
from geobus.model.settings.plan import Settings
from geobus.tables import parse_where, read_fleet, read_schools, read_stops, read_students

_log = logging.getLogger(__name__)

# Tables and a street graph handed over from Python, by the key of the setting that they stand for.
InMemory = Mapping[str, Any]


@dataclass(frozen=True)
class Inputs:
    """The settings of a run.

    Attributes:
        settings: All of them, with an earlier plan's where those stand in.
        in_memory: The objects that stand for files.
        flagged: The keys that are given as flags or arguments, and not only in the settings file.
    """

    settings: Settings
    in_memory: InMemory = field(default_factory=dict)
    flagged: frozenset[str] = frozenset()


@dataclass(frozen=True, kw_only=True)
class InputTables:
    """The office's tables. `schools` has no source where the one school came from `--school`."""

    students: Table[Student] | None
    stops: Table[Stop] | None
    schools: Table[School]
    fleet: Table[FleetRow] | None
    depot: Where | None

    def wheres(self) -> Iterator[Where]:
        """Yield every location, the schools' first."""
        for table in (self.schools, self.stops, self.students):
            yield from (record.where for record in (table.records if table else ()))
        yield from filter(None, (s.pm_where for s in (self.students.records if self.students else ())))
        depots = [self.depot, *(row.depot for row in (self.fleet.records if self.fleet else ()))]
        yield from filter(None, depots)


def read_tables(inputs: Inputs) -> InputTables:
    """Read every table, and refuse settings that contradict them."""
    settings = inputs.settings

    def source(key: str) -> Any:  # noqa: ANN401
        return inputs.in_memory.get(key, getattr(settings, key))

    if source("fleet") is not None:
        if settings.buses is not None:
            raise InputError(
                "Give either --buses or --fleet, not both. The fleet table has a `count` column."
            )
        if "seats" in settings.model_fields_set:
            _log.warning("The fleet table gives each bus's seats, so `seats` is not used.")
    if source("schools") is not None:
        schools = read_schools(source("schools"), settings.tables)
    else:
        schools = Table("", (_lone_school(settings.school),) if settings.school else ())
    roster, stops = source("students"), source("stops")
    return InputTables(
        students=None if roster is None else read_students(roster, settings.tables),
        stops=None if stops is None else read_stops(stops, settings.tables, approved=roster is not None),
        schools=schools,
        fleet=None if source("fleet") is None else read_fleet(source("fleet"), settings.tables),
        depot=parse_where(settings.depot) if settings.depot else None,
    )


def _lone_school(text: str) -> School:
    where = parse_where(text)
    return School(name="School" if where.point else text.strip(), row=0, where=where)

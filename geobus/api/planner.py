"""Planning, checking and locating from Python. Each function does what the command of its name does."""

from collections.abc import Mapping
from concurrent.futures import Executor
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import networkx as nx
import pandas as pd

from geobus.api.editor import Editor
from geobus.api.result import Plan
from geobus.model.errors import InputError
from geobus.model.settings.loading import load_settings
from geobus.outputs.plan_file import read_plan
from geobus.planning.jobs import Finished, Request, open_workspace, run_check, run_plan
from geobus.planning.located_table import locate_table
from geobus.planning.prepare.locating import Review
from geobus.planning.prepare.streets import load_streets
from geobus.roads import load_roads

_File: TypeAlias = str | PathLike[str]
_Table: TypeAlias = _File | pd.DataFrame
_Map: TypeAlias = _File | nx.MultiDiGraph
_Where: TypeAlias = str | tuple[float, float]

# The settings for which an object may stand, in place of a file.
_IN_MEMORY: Mapping[str, type] = {
    **dict.fromkeys(("students", "stops", "schools", "fleet"), pd.DataFrame),
    "osm": nx.Graph,
    "previous": Plan,
}


def plan(
    settings: _File | None = None,
    *,
    students: _Table | None = None,
    stops: _Table | None = None,
    school: _Where | None = None,
    schools: _Table | None = None,
    depot: _Where | None = None,
    fleet: _Table | None = None,
    osm: _Map | None = None,
    place: str | None = None,
    previous: _File | Plan | None = None,
    out: _File | None = None,
    executor: Executor | None = None,
    **options: object,
) -> Plan:
    """Plan stops, routes and buses. Rows that cannot be planned are listed in the result's `unplanned`.

    Args:
        settings: A settings file. The other arguments win over it.
        students: The roster, as a file or a (Geo)DataFrame.
        stops: Stops with student counts or, with a roster, the approved stops.
        school: The one school: a name on the map, an address, an intersection, or (lat, lon).
        schools: Several schools with their bells, in place of `school`.
        depot: Where buses start; at the school by default.
        fleet: Buses or bus types.
        osm: An OpenStreetMap file or an OSMnx graph. A graph has no addresses or turn restrictions.
        place: A town or county to download, in place of `osm`.
        previous: A plan to revise with the least disruption.
        out: A folder for the outputs. Without one, here or in the settings file, nothing is written.
        executor: Where independent searches run, such as a Dask client's executor.
        **options: Any other key of the settings file, such as `seats=48`, `max_walk="0.25mi"`,
            `same_bus="require"` or `timing={"stop_s": 20}`.

    Raises:
        InputError: A file or a setting cannot be used.
        NoPlanError: Nobody can be planned.
        ServiceError: A download or a remote geocoder failed.
    """
    tables = {"students": students, "stops": stops, "schools": schools, "fleet": fleet}
    places = {"school": school, "depot": depot, "osm": osm, "place": place}
    request = request_of(settings, {**options, **tables, **places, "previous": previous, "out": out})
    with request.holding_out():
        return _saved(run_plan(request, executor=executor))


def check(
    routes: _Table | Plan,
    settings: _File | None = None,
    *,
    plan: _File | Plan | None = None,
    students: _Table | None = None,
    school: _Where | None = None,
    schools: _Table | None = None,
    depot: _Where | None = None,
    fleet: _Table | None = None,
    osm: _Map | None = None,
    place: str | None = None,
    out: _File | None = None,
    **options: object,
) -> Plan:
    """Retime routes that exist. The result's `broken_limits` lists what they break.

    Args:
        routes: A table of present routes, an edited routes.xlsx, or a plan.
        settings: A settings file. The other arguments win over it.
        plan: The plan that an edited table came from; by default the plan.json beside it.
        students: A roster to share among the routes' stops, in place of their counts.
        school: As for `geobus.plan`, like the next five. A plan brings its own schools, depots and buses.
        schools: Several schools with their bells.
        depot: Where buses start.
        fleet: Buses or bus types.
        osm: An OpenStreetMap file or an OSMnx graph.
        place: A town or county to download.
        out: A folder to write the outputs in. The settings file's is never used, since it holds the plan.
        **options: Any other key of the settings file, such as `max_ride=45`.

    Raises:
        InputError: A file or a setting cannot be used.
        NoPlanError: No row can be used.
        ServiceError: A download or a remote geocoder failed.
    """
    source = routes._record if isinstance(routes, Plan) else _table_source(routes)
    base = None if plan is None else (plan if isinstance(plan, Plan) else load_plan(plan))._record
    tables = {"students": students, "schools": schools, "fleet": fleet}
    places = {"school": school, "depot": depot, "osm": osm, "place": place}
    request = request_of(settings, {**options, **tables, **places, "out": out})
    if out is None:
        return Plan(run_check(source, request, base))
    with request.holding_out():
        return _saved(run_check(source, request, base))


def edit(
    plan: _File | Plan,
    settings: _File | None = None,
    *,
    osm: _Map | None = None,
    place: str | None = None,
    **options: object,
) -> Editor:
    """Open a plan for editing. Nothing is written until the editor's `plan` is saved.

    Args:
        plan: A plan, a plan.json, or an edited routes.xlsx beside one.
        settings: A settings file. Without one, the plan's own rules apply.
        osm: An OpenStreetMap file or an OSMnx graph.
        place: A town or county to download, in place of `osm`.
        **options: Any other argument of `geobus.check`.

    Raises:
        InputError: A file or a setting cannot be used.
        ServiceError: A download failed.
    """
    source = plan._record if isinstance(plan, Plan) else Path(plan)
    return Editor(*open_workspace(source, request_of(settings, {**options, "osm": osm, "place": place})))


def load_plan(path: _File) -> Plan:
    """Read a plan.json, whole.

    Raises:
        InputError: The file is missing, damaged, or of a newer format.
    """
    record = read_plan(Path(path))
    return Plan(Finished(record, Review(), load_settings(None, {}, stored=record.settings)))


def locate(
    table: _Table,
    settings: _File | None = None,
    *,
    osm: _File | None = None,
    place: str | None = None,
    **options: object,
) -> gpd.GeoDataFrame:
    """Geocode any table. Only rows that are located well enough to plan on get a geometry.

    Args:
        table: A file or a DataFrame with addresses, intersections or place names.
        settings: A settings file. The other arguments win over it.
        osm: An OpenStreetMap file.
        place: A town or county to download, in place of `osm`.
        **options: Any other key of the settings file, such as `corrections`.

    Returns:
        The table's columns as text, then `lat`, `lon`, `match`, `matched_address` and `note`, indexed by row
        number as a spreadsheet shows it.
    """
    if "out" in options:
        raise InputError("`locate` writes nothing. Save its result with .to_csv() or .to_file().")
    request = request_of(settings, {**options, "osm": osm, "place": place})
    chosen = load_settings(request.file, request.flags)
    located = locate_table(_table_source(table), chosen, request.in_memory, chosen.corrections)
    rows = [
        (
            *row.cells,
            *(row.located.point or (None, None)),
            row.located.match,
            row.located.matched_address,
            row.reason,
        )
        for row in located.rows
    ]
    frame = pd.DataFrame(
        rows, columns=located.columns, index=pd.Index([r.row for r in located.rows], name="row")
    )
    points = gpd.GeoSeries.from_xy(frame["lon"].astype(float), frame["lat"].astype(float), crs="EPSG:4326")
    return gpd.GeoDataFrame(
        frame, geometry=points.where([bool(r.located.trusted_point) for r in located.rows])
    )


def road_graph(
    settings: _File | None = None, *, osm: _Map | None = None, place: str | None = None, **options: object
) -> nx.DiGraph:
    """Return the graph that buses are routed on: a node is a directed street segment, an edge a legal turn.

    Args:
        settings: A settings file. The other arguments win over it.
        osm: An OpenStreetMap file or an OSMnx graph.
        place: A town or county to download, in place of `osm`.
        **options: Any other key of the settings file, such as `roads`.
    """
    request = request_of(settings, {**options, "osm": osm, "place": place})
    chosen = load_settings(request.file, request.flags)
    return load_roads(load_streets(chosen, request.in_memory, []), chosen.roads).to_networkx()


def request_of(settings: _File | None, arguments: Mapping[str, Any]) -> Request:
    """Part the objects in memory from the plain settings."""
    if settings is not None and not isinstance(settings, str | PathLike):
        raise InputError("`settings` is the path of a settings file. Pass tables by name, as students=... .")
    held = {key: value for key, value in arguments.items() if isinstance(value, _IN_MEMORY.get(key, ()))}
    in_memory = {key: value._record if isinstance(value, Plan) else value for key, value in held.items()}
    flags = {key: value for key, value in arguments.items() if key not in in_memory}
    return Request(file=None if settings is None else Path(settings), flags=flags, in_memory=in_memory)


def _table_source(table: _Table) -> Path | pd.DataFrame:
    if not isinstance(table, str | PathLike | pd.DataFrame):
        raise InputError(f"A table is a path or a DataFrame, not a {type(table).__name__}.")
    return table if isinstance(table, pd.DataFrame) else Path(table)


def _saved(finished: Finished) -> Plan:
    if finished.settings.out:
        finished.save(finished.settings.out)
    return Plan(finished)

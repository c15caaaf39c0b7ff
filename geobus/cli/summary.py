"""Prints a plan's summary, and the comparison of two plans, in tables that fit 80 columns."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rich import box
from rich.table import Table

from geobus.cli.console import out, plain
from geobus.model.plan import PlanRecord
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs.comparison import Comparison, compare
from geobus.outputs.figures import Figure, figures
from geobus.outputs.index import PlanIndex, schools_of
from geobus.outputs.review import safety_items, safety_title
from geobus.outputs.summary import SummaryRow, summarise
from geobus.outputs.timetable import longest_ride_s, riders_on, span
from geobus.outputs.wording import MADE_UP, Units, breaks_limits, bus_name, counted, guessed_speeds

_MOST_TRIPS_LISTED = 24
_DETOURS_LISTED, _LEAST_DETOUR_S = 3, 60
_FLEET_FIGURES = ("buses", "min_buses", "trips", "distance_m", "hours", "seat_use", "cost")
_STUDENT_FIGURES = ("riders", "walkers", "stops", "mean_ride_s", "max_ride_s", "mean_walk_m", "max_walk_m")


def print_summary(record: PlanRecord, settings: OutputSettings) -> None:
    """Print a small plan's trips, then any plan's figures for each school and in all."""
    plan, units, rows = PlanIndex(record), Units(settings), summarise(record)
    total, shown = rows[-1], figures(units)
    _line(plan.title, "bold")
    if record.made_up:
        _line(MADE_UP)
    if 0 < len(record.trips) <= _MOST_TRIPS_LISTED:
        _print_trips(plan, units)
    if len(rows) == 2:
        rows = [replace(total, school=rows[0].school)]
    for fields in (_STUDENT_FIGURES, _FLEET_FIGURES):
        columns = [shown[field] for field in fields if shown[field].of(total) or field in ("riders", "buses")]
        cells = [[row.school, *(column.text(row) for column in columns)] for row in rows]
        print_table(["School", *map(_stacked, columns)], cells, has_total=len(rows) > 1)
    out.print()
    _line(_verdict(total, sound=not (plan.broken_limits or plan.unplanned)), "bold")
    if plan.broken_limits:
        _line(breaks_limits(plan.broken_limits), "bold red")
    _print_service(plan)
    if record.withdrawn:
        _line(f"Withdrawn, and not counted: {counted(len(record.withdrawn), 'student')}.")
    if speeds := guessed_speeds(total.guessed_speed_share):
        _line(speeds)
    _print_safety(plan)
    if record.changes is not None:
        _line(f"Families to notify: those of {counted(len(record.changes), 'student')}.")


def print_comparison(before: PlanRecord, after: PlanRecord, settings: OutputSettings) -> None:
    """Print two plans' totals side by side, and how many students would change."""
    comparison = compare(before, after)
    cells = []
    for figure in figures(Units(settings)).values():
        old, new = figure.of(comparison.before), figure.of(comparison.after)
        if (old or new) and figure.field != "min_buses":
            texts = figure.text(comparison.before), figure.text(comparison.after)
            cells.append([figure.heading, *texts, *_difference(old, new, figure.decimals)])
    broken = comparison.broken_limits
    cells.append(["Broken limits", *map(str, broken), _difference(*broken, 0)[0], ""])
    print_table(["", "Before", "After", "Change", "%"], cells)
    out.print()
    _line(_who_changes(comparison))
    if {trip.session for trip in before.trips} != {trip.session for trip in after.trips}:
        _line("The plans do not cover the same sessions, so their totals are not like for like.", "yellow")


def _line(text: str, style: str = "") -> None:
    out.print(plain(text).replace("\n", " "), style=style, soft_wrap=True)


def _stacked(figure: Figure) -> str:
    return "\n".join([*figure.label.split(), *([f"({figure.unit})"] if figure.unit else [])])


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, names: int = 1, has_total: bool = False
) -> None:
    """Print a table whose first `names` columns are text. Only those wrap: a figure is never cut."""
    cells = [[" ".join(plain(cell).split()) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, heading in enumerate(headings):
        if place < names:
            table.add_column(heading, overflow="fold")
        else:
            table.add_column(heading, justify="right", no_wrap=True)
    for place, row in enumerate(cells, 1):
        table.add_row(*row, style="bold" if has_total and place == len(cells) else "")
    out.print()
    out.print(table)


def _print_trips(plan: PlanIndex, units: Units) -> None:
    with_school = len(plan.school_names) > 1
    rows = [
        [
            trip.bus,
            *([", ".join(schools_of(trip))] if with_school else []),
            *map(units.clock, span(trip)),
            str(len(trip.stops)),
            str(riders_on(trip)),
            f"{units.in_long(trip.distance_m):.1f}" if trip.distance_m else "-",
            f"{longest_ride_s(trip) / 60:.1f}",
        ]
        for trip in plan.trips_by_bus()
    ]
    names = ["Bus", "School"] if with_school else ["Bus"]
    numbers = ["Starts", "Ends", "Stops", "Riders", f"Distance\n({units.long})", "Longest\nride (min)"]
    print_table([*names, *numbers], rows, names=len(names))


def _print_service(plan: PlanIndex) -> None:
    service = plan.record.service
    if service.same_bus_share is not None:
        # Rounded down, so that 100% means everyone.
        _line(f"Same bus both ways: {int(100 * service.same_bus_share + 1e-6)}% of those who ride both ways.")
    if listed := [each for each in service.longest_detours if each.ride_s - each.direct_s >= _LEAST_DETOUR_S]:
        _line("Longest detours:")
    for each in listed[:_DETOURS_LISTED]:
        trip = plan.trips[each.trip]
        _line(
            f"  {bus_name(trip.bus)}, {trip.session.upper()}, stop {each.stop}: a ride of "
            f"{each.ride_s / 60:.0f} min, and {each.direct_s / 60:.0f} min direct."
        )


def _print_safety(plan: PlanIndex) -> None:
    items = safety_items(plan)
    waiting = Counter(safety_title(item.topic) for item in items if not item.accepted)
    if waiting:
        _line("Safety review, worst first. The list is in overview.html.", "yellow")
        for title, count in waiting.items():
            _line(f"{count:7,}  {title}")
    elif items:
        _line("Safety review: every item is accepted.")


def _verdict(total: SummaryRow, *, sound: bool) -> str:
    text = f"{counted(total.buses, 'bus', 'buses')} for {counted(total.riders, 'rider')}"
    if sound and total.buses == total.min_buses:
        text += ": no plan with these stops and limits has fewer"
    return text + (f"; {counted(total.unplanned, 'student')} not planned." if total.unplanned else ".")


def _difference(old: float | None, new: float | None, decimals: int) -> tuple[str, str]:
    if (
        old is None
        or new is None
        or not (change := round(round(new, decimals) - round(old, decimals), decimals))
    ):
        return "", ""
    return f"{change:+,.{decimals}f}", f"{new / old - 1:+.1%}" if old else ""


def _who_changes(comparison: Comparison) -> str:
    text = f"Students who change stop or bus: {comparison.changed:,}"
    if comparison.by_student:
        text += f" (stop {comparison.changed_stop:,}, bus {comparison.changed_bus:,})."
        return f"{text} New riders: {comparison.added:,}. No longer riding: {comparison.removed:,}."
    text += " (another bus at the same stop)."
    return f"{text} Added at stops: {comparison.added:,}. Gone from stops: {comparison.removed:,}."

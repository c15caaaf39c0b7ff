"""The page on which a school board reads a study: a plot, a table, and each option's bells."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from geobus.model.units import format_clock
from geobus.model.what_if import Bell, Option, Study
from geobus.outputs.render_context import static_text, template_environment
from geobus.outputs.wording import Units, counted, minutes

_WIDTH, _HEIGHT = 700, 200
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 40, 16, 42
_TICKS = 5
_LINE_HEIGHT, _LETTER_WIDTH = 11, 7


class Column(NamedTuple):
    """A figure of every option, as the page and the terminal show it."""

    heading: str
    cells: list[str]


class _Mark(NamedTuple):
    x: float
    y: float
    label: str


def board_page(study: Study) -> str:
    """Return the page, which needs no other file and names no student."""
    units = Units(study.settings.outputs)
    return (
        template_environment()
        .get_template("board.html")
        .render(
            study=study,
            static_text=static_text,
            headline=headline(study),
            plot=plot_svg(study),
            columns=columns(study),
            bells=_bell_rows(study),
            hours=lambda bell: hours_text(bell, units),
            shift=shift_text,
            noise=noise_text(study),
        )
    )


def headline(study: Study) -> str:
    """Say in a few sentences what the study found."""
    today = study.today
    fair = (
        each for each in study.options[1:] if each.unplanned <= today.unplanned and not study.is_noise(each)
    )
    best = min(fair, key=lambda each: (each.unplanned, each.buses, each.cost), default=today)
    start = f"{today.name} need {counted(today.buses, 'bus', 'buses')}."
    number = study.options.index(best)
    if study.kind == "bells":
        whom = (
            f"{best.moved} of {counted(len(best.bells), 'school')}, with {counted(best.affected, 'student')}"
        )
        price = f"It moves {whom}."
    else:
        price = f"It affects {counted(best.affected, 'student')}."
    if best.unplanned < today.unplanned:
        more = counted(today.unplanned - best.unplanned, "more student")
        return f"{start} Option {number} needs {best.buses}, and carries {more}. {price}"
    if best.cost >= today.cost and best.buses >= today.buses:
        return f"{start} No option was found that clearly saves buses or money."
    saving = _saving(best, today)
    money = f"saves about {saving:,.0f} a year" if saving >= 0 else f"costs about {-saving:,.0f} a year more"
    return f"{start} Option {number} needs {best.buses}, and {money}. {price}{_modest_option(study, best)}"


def _modest_option(study: Study, best: Option) -> str:
    """Point out an option that saves at least half the buses of the best, and disrupts fewer students."""
    today = study.today
    modest = [
        (each.affected, number, today.buses - each.buses)
        for number, each in enumerate(study.options)
        if 2 * (today.buses - each.buses) >= today.buses - best.buses > 0
        and each.affected < best.affected
        and each.unplanned <= today.unplanned
        and not study.is_noise(each)
    ]
    if not modest:
        return ""
    affected, number, saved = min(modest)
    buses, students = counted(saved, "bus", "buses"), counted(affected, "student")
    return f" Option {number} saves {buses}, and affects {students}."


def columns(study: Study) -> list[Column]:
    """Return the figures that the study has. A saving within the search's noise has a star."""
    today, units = study.today, Units(study.settings.outputs)

    def column(heading: str, text: Callable[[Option], str], *, for_today: bool = True) -> Column:
        return Column(
            heading, [text(each) if for_today or each is not today else "" for each in study.options]
        )

    def saved(option: Option, amount: float) -> str:
        return f"{amount:,.0f}" + ("*" if study.is_noise(option) else "")

    found = [
        column("Buses", lambda each: f"{each.buses:,}"),
        column("Buses saved", lambda each: saved(each, today.buses - each.buses), for_today=False),
        column("Yearly cost", lambda each: f"{_rounded(each.cost, today.cost):,.0f}"),
        column(
            "Yearly saving",
            lambda each: saved(each, _saving(each, today)),
            for_today=False,
        ),
        column(_affected_heading(study), lambda each: f"{each.affected:,}", for_today=False),
    ]
    if any(each.unplanned != today.unplanned for each in study.options):
        found.append(column("Students with no bus", lambda each: f"{each.unplanned:,}"))
    if study.kind == "bells":
        found.append(
            column("Largest shift", lambda each: f"{each.largest_shift_s / 60:.0f} min", for_today=False)
        )
    found.append(column("Earliest pickup", lambda each: units.clock(each.earliest_pickup)))
    found.append(column("Latest drop-off", lambda each: units.clock(each.latest_dropoff)))
    found.append(column("Average ride", lambda each: minutes(each.mean_ride_s) if each.mean_ride_s else ""))
    if study.kind != "bells":
        found.append(
            column("Average walk", lambda each: units.walk(each.mean_walk_m) if each.mean_walk_m else "")
        )
    return [each for each in found if any(each.cells)]


def _affected_heading(study: Study) -> str:
    """Name the measure of disruption."""
    return "Students whose bell moves" if study.kind == "bells" else "Students affected"


def noise_text(study: Study) -> str:
    """Explain the star, or say that the noise is not known."""
    if study.noise is None:
        return (
            "A plan comes from a search, which has some luck in it. Do not rely on a difference of one bus."
        )
    buses, cost = counted(study.noise.buses, "bus", "buses"), _rounded(study.noise.cost, study.today.cost)
    return (
        f"A star (*) marks a difference that may be only luck. It is within the search's own noise: {buses} "
        f"and about {cost:,.0f} a year, as estimated by planning again with today's rules."
    )


def hours_text(bell: Bell, units: Units) -> str:
    """Write a school's start and end. A day from morning to afternoon needs no AM and PM."""
    text = "–".join(
        units.clock(format_clock(at_s)) for at_s in (bell.start_s, bell.end_s) if at_s is not None
    )
    return text.replace(" AM", "").replace(" PM", "") if " AM" in text and " PM" in text else text


def shift_text(shift_s: float) -> str:
    """Write how far a start moves."""
    return f"{minutes(abs(shift_s))} {'later' if shift_s > 0 else 'earlier'}"


def plot_svg(study: Study) -> str:
    """Plot each option's buses against the students that it disrupts."""
    options = study.options
    across = _ticks(0, max(each.affected for each in options))
    fewest, most = min(each.buses for each in options), max(each.buses for each in options)
    # The lowest option needs room for its label beneath it.
    up = _ticks(max(fewest - 1 - (most - fewest) // 6, 0), most + 1)

    def x(students: float) -> float:
        # A mark at nought must not cover the axis's figures.
        return round(_LEFT + 30 + (_WIDTH - _LEFT - _RIGHT - 30) * students / across[-1], 1)

    def y(buses: float) -> float:
        return round(_TOP + (_HEIGHT - _TOP - _BOTTOM) * (up[-1] - buses) / (up[-1] - up[0]), 1)

    points = [_Mark(x(each.affected), y(each.buses), str(number)) for number, each in enumerate(options)]
    return (
        template_environment()
        .get_template("board_plot.svg")
        .render(
            width=_WIDTH,
            height=_HEIGHT,
            left=_LEFT,
            bottom=_HEIGHT - _BOTTOM,
            across=[(x(tick), f"{tick:,}") for tick in across],
            up=[(y(tick), f"{tick:,}") for tick in up],
            is_joined=study.kind == "bells",
            points=points,
            labels=_labels(points[1:]),
            heading=_affected_heading(study),
        )
    )


def _ticks(low: int, high: int) -> list[int]:
    """Return round whole numbers that span a range."""
    least = max((high - low) / _TICKS, 1)
    power = 10 ** math.floor(math.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
    return list(range(low // step * step, max(high, low + 1) + step, step))


def _labels(points: Sequence[_Mark]) -> list[_Mark]:
    """Make one label of those that would overlap."""
    labels: list[_Mark] = []
    for point in sorted(points, key=lambda each: each.x):
        for place, other in enumerate(labels):
            width = _LETTER_WIDTH * (len(other.label) + 1)
            if abs(other.y - point.y) < _LINE_HEIGHT and point.x - other.x < width:
                labels[place] = other._replace(label=f"{other.label}, {point.label}")
                break
        else:
            labels.append(point)
    return labels


def _saving(option: Option, today: Option) -> float:
    """Subtract the costs as they are shown, so that the table adds up."""
    return _rounded(today.cost, today.cost) - _rounded(option.cost, today.cost)


def _rounded(cost: float, todays_cost: float) -> float:
    """Round a sum of money as far as today's cost is to four figures: more would only seem exact."""
    return round(cost, 3 - math.floor(math.log10(max(todays_cost, 1000)))) or 0


def _bell_rows(study: Study) -> tuple[list[int], list[list[Bell | None]]]:
    """Return the numbers of the options with other bells, and for each school today's bell and theirs."""
    today = study.today
    numbers = [number for number, option in enumerate(study.options) if option.moved]
    by_name = [{bell.school: bell for bell in study.options[number].bells} for number in numbers]
    in_order = sorted(today.bells, key=lambda bell: bell.start_s)
    return numbers, [[bell, *(each.get(bell.school) for each in by_name)] for bell in in_order]

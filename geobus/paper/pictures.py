"""Pictures of the paper's network with its routes, and of how its two methods converge."""

import io
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geobus.folders import write_files
from geobus.paper.reproduction import Reproduction, grid_runs, measure_plan
from geobus.solver.classic.genetic import EVALUATIONS
from geobus.solver.paper_network import link_minutes, paper_problem

# Only a drawing: the network has no coordinates.
_POSITIONS = {
    "depot": (0, 2),
    "1": (1, 3.6),
    "2": (1.9, 2.5),
    "3": (3.6, 3.6),
    "4": (0.9, 0.5),
    "5": (2.5, 1.2),
    "6": (4.5, 2),
    "7": (6, 3.6),
    "8": (2.2, -0.5),
    "9": (3.7, 0),
    "10": (5.3, 0),
    "school": (7, 2),
}
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
_LANE_WIDTH = 0.075
_CURVE_REPEATS = 5


def save_pictures(result: Reproduction, folder: Path, *, seed: int = 0) -> list[Path]:
    """Write paper-network.png and paper-convergence.png into a folder, and return their paths."""
    figures = {"network": draw_network(result), "convergence": draw_convergence(result, seed)}
    files = {f"paper-{name}.png": _png(figure) for name, figure in figures.items()}
    write_files(folder, files)
    return [folder / name for name in files]


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    return picture.getvalue()


def draw_network(result: Reproduction) -> Figure:
    """Draw the links with their minutes, the stops with their students, and the optimal routes."""
    figure = Figure(figsize=(9, 6), layout="constrained")
    axes = figure.subplots()
    graph = nx.Graph([(*ends, {"minutes": minutes}) for ends, minutes in link_minutes().items()])
    for start, end, minutes in graph.edges(data="minutes"):
        line = np.array([_POSITIONS[start], _POSITIONS[end]])
        axes.plot(*line.T, color="0.8", zorder=1)
        label_box = {"boxstyle": "round,pad=0.15", "color": "white"}
        axes.annotate(minutes, line.mean(axis=0), ha="center", va="center", color="0.3", bbox=label_box)
    for bus, route in enumerate(measure_plan(result.routes)[1]):
        label = (
            f"Stops {', '.join(map(str, route.stops))}: {route.students} students, {route.minutes:.1f} min"
        )
        axes.plot([], [], color=_COLOURS[bus], linewidth=3, label=label)
        _draw_route(axes, graph, route.stops, bus)
    _draw_places(axes, result.routes)
    axes.set_title(
        f"The optimal plan costs {result.optimum:,}\n"
        "Synthetic reconstruction of the network of Geem (2005). Links in minutes; students in brackets.",
        fontsize=11,
    )
    axes.set(aspect="equal", ylim=(-0.9, 4))
    axes.set_axis_off()
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _draw_route(axes: Axes, graph: nx.Graph, stops: tuple[int, ...], bus: int) -> None:
    # Each bus has its own lane, so that a shared link shows both.
    lane = np.array([0, _LANE_WIDTH * (bus - 1)])
    for start, end in pairwise(["depot", *map(str, stops), "school"]):
        places = nx.shortest_path(graph, start, end, weight="minutes")
        line = np.array([_POSITIONS[place] for place in places]) + lane
        axes.plot(*line.T, color=_COLOURS[bus], linewidth=3, zorder=2)


def _draw_places(axes: Axes, routes: tuple[tuple[int, ...], ...]) -> None:
    students = paper_problem()["students"]
    colour_of = {str(stop): _COLOURS[bus] for bus, stops in enumerate(routes) for stop in stops}
    for place, position in _POSITIONS.items():
        is_stop = place in colour_of
        text = f"{place}\n({students[int(place) - 1]})" if is_stop else place.title()
        box = {"boxstyle": "circle" if is_stop else "square,pad=0.7", "color": colour_of.get(place, "0.2")}
        axes.annotate(text, position, ha="center", va="center", color="white", weight="bold", bbox=box)


def draw_convergence(result: Reproduction, seed: int) -> Figure:
    """Draw the best cost so far, as a mean over the settings of Tables 1 and 2."""
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    methods = {"Harmony Search": grid_runs("hs", seed, _CURVE_REPEATS)}
    methods["Genetic algorithm"] = grid_runs("ga", seed, _CURVE_REPEATS)
    for (name, runs), colour in zip(methods.items(), _COLOURS, strict=False):
        best = np.minimum.accumulate([costs[:EVALUATIONS] for costs in runs], axis=1)
        mean, error = best.mean(axis=0), 1.96 * best.std(axis=0, ddof=1) / np.sqrt(len(best))
        evaluations = np.arange(1, EVALUATIONS + 1)
        axes.plot(evaluations, mean, color=colour, label=f"{name}, mean of {len(best)} runs")
        axes.fill_between(evaluations, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0)
    axes.axhline(result.optimum, color="0.3", linestyle="--", label=f"Optimum, {result.optimum:,}")
    axes.set(xlabel="Plans evaluated", ylabel="Best cost so far", xlim=(0, EVALUATIONS), ylim=(3e5, 6e5))
    axes.set_title("Convergence over the settings of Tables 1 and 2, with 95% bands", fontsize=11)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure

"""A problem file as PyVRP, VROOM and OR-Tools take it. Each models it exactly, and builds off the clock.

Each function takes the times at which to report, and returns the best routes known at each of them.
"""

import math
import time
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from instances import NO_TIME_LIMIT_S
from recheck import Routes


class Answer(NamedTuple):
    """A solver's routes for one time limit, and the time that it really took."""

    routes: Routes
    wall_s: float


class Model(NamedTuple):
    """A problem in whole seconds of driving. Place 0 is the depot, and the last is the school.

    Attributes:
        clock_s: What each drive adds to the ride clock, with the dwell before it.
        bus_s: The price of a bus, as the driving that costs as much.
    """

    drive_s: np.ndarray
    clock_s: np.ndarray
    loads: list[int]
    seats: int
    limit_s: int
    bus_s: int
    buses: int

    @property
    def school(self) -> int:
        """The school's place."""
        return len(self.loads) - 1


def pose(fields: dict[str, Any]) -> Model:
    """Turn a problem file's fields into the model that all peers share."""
    drive_s, loads = fields["travel_s"].astype(np.int64), [0, *fields["students"], 0]
    dwell_s = [0, *(fields["stop_s"] + fields["boarding_s"] * load for load in fields["students"]), 0]
    clock_s = drive_s + np.ceil(dwell_s).astype(np.int64)[:, None]
    if fields["clock_starts_at"] == "first_stop":
        clock_s[0] = 0
    # An unused bus goes from the depot straight to the school, which must cost nothing.
    drive_s[0, -1] = clock_s[0, -1] = 0
    np.fill_diagonal(clock_s, 0)
    bus_s = round(60 * fields["bus_cost"] / fields["minute_cost"])
    model = Model(
        drive_s, clock_s, loads, fields["seats"], int(fields["time_limit_s"]), bus_s, fields["buses"]
    )
    # A bus for every stop would only slow the peers. Free buses stay, as in PyVRP's own X benchmark.
    return (
        model._replace(buses=min(model.buses, math.ceil(1.2 * _greedy_buses(model)) + 2)) if bus_s else model
    )


def _greedy_buses(model: Model) -> int:
    """Count the buses of a nearest-neighbour plan, each starting at the farthest stop left."""
    waiting, loads, buses = np.arange(1, model.school), np.array(model.loads), 0
    while len(waiting):
        buses, place, load, used_s = buses + 1, 0, 0, 0
        fitting = waiting[[model.clock_s[waiting, -1].argmax()]]
        while len(fitting):
            stop = fitting[model.drive_s[place, fitting].argmin()]
            place, load, used_s = stop, load + loads[stop], used_s + model.clock_s[place, stop]
            waiting = waiting[waiting != stop]
            in_time = used_s + model.clock_s[place, waiting] + model.clock_s[waiting, -1] <= model.limit_s
            fitting = waiting[in_time & (load + loads[waiting] <= model.seats)]
    return buses


def run_pyvrp(fields: dict[str, Any], limits_s: Sequence[float], seed: int) -> list[Answer]:
    """One run gives every limit's answer, since PyVRP's search never looks at the clock."""
    import pyvrp

    data, bests = _pyvrp_data(pose(fields)), []

    class Recorder(pyvrp.IteratedLocalSearchCallbacks):
        def on_start(self, ils: pyvrp.IteratedLocalSearch) -> None:
            self.on_best(ils.initial_solution)

        def on_best(self, best: pyvrp.Solution) -> None:
            bests.append((time.perf_counter() - started, best))

    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Recorder()))
    started = time.perf_counter()
    pyvrp.solve(
        data,
        lambda _: time.perf_counter() - started >= max(limits_s),
        seed,
        collect_stats=False,
        params=params,
    )
    answers = []
    for limit_s in limits_s:
        found_s, best = ([found for found in bests if found[0] <= limit_s] or bests[:1])[-1]
        routes = [[call.idx + 1 for call in route if call.is_client()] for route in best.routes()]
        answers.append(Answer(routes, max(limit_s, found_s)))
    return answers


def _pyvrp_data(model: Model) -> Any:  # noqa: ANN401
    import pyvrp

    # An X instance is posed as PyVRP's own reader would: closed routes from one depot, with no clock.
    closed = model.limit_s >= NO_TIME_LIMIT_S and (model.drive_s[:, 0] == model.drive_s[:, -1]).all()
    size = model.school + (not closed)
    limits = {} if closed else {"end_depot": 1, "shift_duration": model.limit_s}
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(size)],
        clients=[pyvrp.Client(stop, delivery=[model.loads[stop]]) for stop in range(1, model.school)],
        depots=[pyvrp.Depot(0)] if closed else [pyvrp.Depot(0), pyvrp.Depot(model.school)],
        vehicle_types=[pyvrp.VehicleType(model.buses, [model.seats], fixed_cost=model.bus_s, **limits)],
        distance_matrices=[model.drive_s[:size, :size].copy()],
        duration_matrices=[(model.drive_s if closed else model.clock_s)[:size, :size].copy()],
    )


def run_vroom(fields: dict[str, Any], limits_s: Sequence[float], seed: int) -> list[Answer]:
    """VROOM is deterministic. It splits its time among more searches as its exploration level rises.

    So it gets the lowest level, whose searches run longest, and then the highest for what time is left.
    """
    model, (limit_s,) = pose(fields), limits_s
    solutions, spent_s = [], 0.0
    for level in (0, 5):
        if spent_s < limit_s / 2:
            problem, started = _vroom_input(model), time.perf_counter()
            solutions.append(problem.solve(level, nb_threads=1, timeout=timedelta(seconds=limit_s - spent_s)))
            spent_s += time.perf_counter() - started
    steps = min(solutions, key=lambda each: (each.summary.unassigned, each.summary.cost)).routes
    calls = steps[steps["type"] == "job"].groupby("vehicle_id")["location_index"]
    return [Answer([route.tolist() for _, route in calls], spent_s)]


def _vroom_input(model: Model) -> Any:  # noqa: ANN401
    import vroom

    problem, costs = vroom.Input(), vroom.VehicleCosts(fixed=model.bus_s)
    problem.set_durations_matrix("car", model.clock_s)
    problem.set_costs_matrix("car", model.drive_s)
    for bus in range(model.buses):
        problem.add_vehicle(
            vroom.Vehicle(
                bus, 0, model.school, capacity=[model.seats], costs=costs, max_travel_time=model.limit_s
            )
        )
    problem.add_job([vroom.Job(stop, stop, delivery=[model.loads[stop]]) for stop in range(1, model.school)])
    return problem


def run_ortools(fields: dict[str, Any], limits_s: Sequence[float], seed: int) -> list[Answer]:
    """OR-Tools is deterministic. It gets native matrices instead of callbacks, and guided local search."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    model, (limit_s,) = pose(fields), limits_s
    places = pywrapcp.RoutingIndexManager(
        model.school + 1, model.buses, [0] * model.buses, [model.school] * model.buses
    )
    routing = pywrapcp.RoutingModel(places)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(model.drive_s.tolist()))
    routing.SetFixedCostOfAllVehicles(model.bus_s)
    routing.AddDimension(routing.RegisterUnaryTransitVector(model.loads), 0, model.seats, True, "load")
    routing.AddDimension(
        routing.RegisterTransitMatrix(model.clock_s.tolist()), 0, model.limit_s, True, "ride"
    )
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.SAVINGS
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(round(1000 * limit_s))
    started = time.perf_counter()
    solution = routing.SolveWithParameters(search)
    wall_s, routes = time.perf_counter() - started, []
    for bus in range(model.buses if solution else 0):
        index, route = routing.Start(bus), []
        while not routing.IsEnd(index := solution.Value(routing.NextVar(index))):
            route.append(places.IndexToNode(index))
        routes.append(route)
    return [Answer([route for route in routes if route], wall_s)]

"""A plan's cost, price by price. A stop that is left out pays none of them."""

from collections import Counter
from collections.abc import Sequence

from geobus.solver.checker.pickups import changes_of_bus, pair_of, pairs_apart, stops_of
from geobus.solver.checker.timing import TOLERANCE_S, day_legs_s, latest_times, timed_trips
from geobus.solver.problem import BusDay, Problem


def cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the sum of every price. It is infinite if the plan breaks a rule that is stated as a price."""
    prices = (
        bus_cost,
        drive_cost,
        ride_cost,
        visit_cost,
        walk_cost,
        apart_cost,
        change_cost,
        forced_change_cost,
        shift_cost,
    )
    return sum(price(problem, days) for price in prices)


def bus_cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the price of the buses used."""
    return sum(problem.fleet[day.bus_type].cost for day in days)


def drive_s(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return all driving, empty drives included."""
    return float(sum(sum(legs_s) for day in days for legs_s in day_legs_s(problem, day)))


def drive_cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the price of all driving."""
    return problem.minute_cost * drive_s(problem, days) / 60


def all_rides_s(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the sum of every student's ride, each times its factor."""
    weights = [block.ride_weights for block in problem.schools]
    return sum(
        weights[pickup.school].item(pickup.stop) * ride_s
        for day in days
        for timed in timed_trips(problem, day)
        for pickup, ride_s in zip(timed.pickups, timed.rides_s, strict=True)
    )


def ride_cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the price of the students' time on the bus."""
    return problem.ride_minute_cost and problem.ride_minute_cost * all_rides_s(problem, days) / 60


def visit_cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the price of the visits to sites."""
    trips = (timed for day in days for timed in timed_trips(problem, day))
    return problem.visit_cost and problem.visit_cost * sum(
        len({p.site for p in each.pickups}) for each in trips
    )


def walk_cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the price of the walks to the sites chosen."""
    return sum(
        candidates.walk_cost.item(approach)
        for day in days
        for trip in day.trips
        for school, approach in trip.pickups
        if (candidates := problem.schools[school].candidates)
    )


def apart_cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the price of the pairs that go home on another bus."""
    return sum(price for _, _, price in pairs_apart(problem, days))


def change_cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the stops' own prices for their changes of bus."""
    return sum(price for _, price in changes_of_bus(problem, days))


def changed_students(problem: Problem, days: Sequence[BusDay]) -> int:
    """Count the students who change bus. If both stops of a pair do, only the fuller one counts."""
    unpaired, paired = 0, Counter[int]()
    for stop, _ in changes_of_bus(problem, days):
        students, pair = problem.schools[stop.school].students.item(stop.stop), pair_of(problem, stop)
        if pair < 0:
            unpaired += students
        else:
            paired[pair] = max(paired[pair], students)
    return unpaired + paired.total()


def forced_change_cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the price of the changes of bus beyond those allowed."""
    if problem.revision is None:
        return 0
    beyond = changed_students(problem, days) - problem.revision.allowed_changes
    return problem.revision.forced_change_cost * beyond if beyond > 0 else 0


def shift_cost(problem: Problem, days: Sequence[BusDay]) -> float:
    """Return the price of the times that have moved enough to need a notice."""
    if problem.revision is None:
        return 0
    total, notice_s = 0.0, problem.revision.notice_s - TOLERANCE_S
    for day in days:
        for trip, times in zip(day.trips, latest_times(problem, day), strict=True):
            for (school, _), stop, start_s in zip(
                trip.pickups, stops_of(problem, trip), times.ride_starts_s, strict=True
            ):
                habits = problem.schools[school].habits
                # A stop that had no time has NaN, which fails the comparison.
                if habits and abs(start_s - habits.time_s.item(stop)) >= notice_s:
                    total += habits.shift_cost.item(stop)
    return total

"""Reports the approved stops that a plan can do without, and what that means for their students."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from geobus.model.positions import StopSite
from geobus.model.schedule import Ride, RideKey, Schedule
from geobus.outputs.wording import Units, counted
from geobus.planning.schedule.evaluate import Evaluation


class Move(NamedTuple):
    """A ride's new stop, and its walk before and after."""

    ride: Ride
    stop: StopSite
    before_m: float
    after_m: float


class _Totals(NamedTuple):
    buses: int
    drive_s: int
    mean_walk_m: float

    @classmethod
    def of(cls, plan: Evaluation) -> "_Totals":
        walks_m = [walk.length_m for bus in plan.buses for walk in bus.walks.values()]
        drive_s = sum(timed.drive_s for bus in plan.buses for timed in bus.day)
        return cls(len(plan.buses), drive_s, fmean(walks_m or [0]))


@dataclass(frozen=True)
class StopsToDrop:
    """The approved stops that could go, all together. One that nobody uses today has no moves."""

    moves: dict[StopSite, list[Move]]
    approved: int
    before: _Totals
    after: _Totals

    def table(self, units: Units) -> list[list[object]]:
        """Return a heading, and a row for each stop. It names no student."""
        walks = ("Mean walk now", "Mean walk then", "Longest walk then")
        rows: list[list[object]] = [
            ["Stop", "Name", "Students", "They would go to", *(f"{each} ({units.short})" for each in walks)]
        ]
        for site, moves in self.moves.items():
            others = "; ".join(dict.fromkeys(f"{move.stop.id} ({move.stop.name})" for move in moves))
            before_m, after_m = [move.before_m for move in moves], [move.after_m for move in moves]
            walks_m = (fmean(before_m), fmean(after_m), max(after_m)) if moves else (None,) * len(walks)
            lengths = (None if each is None else round(units.in_short(each)) for each in walks_m)
            rows.append([site.id, site.name, len({move.ride.student.id for move in moves}), others, *lengths])
        return rows

    def note(self, units: Units) -> str:
        """Say how many stops could go, and what that saves."""
        before, after, idle = self.before, self.after, sum(not moves for moves in self.moves.values())
        walks = [f"{units.in_short(each.mean_walk_m):,.0f} {units.short}" for each in (before, after)]
        unused = f" Nobody uses {idle:,} of them today." if idle else ""
        return (
            f"Of {counted(self.approved, 'approved stop')}, {len(self.moves):,} could be dropped.{unused} "
            f"Buses: {before.buses:,} today, and {after.buses:,} then. "
            f"Hours of driving a day: {before.drive_s / 3600:,.1f}, and {after.drive_s / 3600:,.1f}. "
            f"Mean walk to a stop: {walks[0]}, and {walks[1]}."
        )


def stops_to_drop(today: Evaluation, variant: Evaluation, schedule: Schedule) -> StopsToDrop | None:
    """Compare today's plan with one whose students could change stop. Return None if no stop could go.

    `schedule` is today's. A stop stays if a student who has it today has no bus in the other plan.
    """
    before, after = _boardings(today), _boardings(variant)
    needed = {ride.stop for ride, _, _ in after.values()}
    needed |= {ride.stop for ride in schedule.rides() if ride.key not in after}
    approved = [site for stop, site in schedule.stops.items() if stop in schedule.listed]
    moves = defaultdict(list)
    for key, (ride, _, before_m) in before.items():
        if ride.stop not in needed:
            moves[ride.stop].append(Move(ride, after[key][1], before_m, after[key][2]))
    dropped = {site: moves[site.id] for site in approved if site.id not in needed}
    return StopsToDrop(dropped, len(approved), _Totals.of(today), _Totals.of(variant)) if dropped else None


def _boardings(plan: Evaluation) -> dict[RideKey, tuple[Ride, StopSite, float]]:
    """Return each ride on a bus that has a home, with its stop and its walk."""
    sites = {site.id: site for bus in plan.buses for site in bus.stops}
    return {
        ride.key: (ride, sites[ride.stop], bus.walks[ride.key].length_m)
        for bus in plan.buses
        for ride in bus.bus.rides()
        if ride.home
    }

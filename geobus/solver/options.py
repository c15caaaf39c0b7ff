"""How a search is to be run."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

from geobus.model.settings.search import SearchSettings
from geobus.solver.problem import BusDay, Method, Progress


@dataclass(frozen=True, kw_only=True)
class SolveOptions:
    """Options for `solve`.

    Attributes:
        method: The algorithm.
        seconds: A wall-clock limit. Without it the search counts work, and the seed fixes the plan.
        seed: The seed of all random choices.
        threads: How many cores to use. None means all.
        search: Harmony Search's parameters.
        start_from: A plan to begin with. It may leave stops out or break limits; if it does neither, it is
            returned unless a cheaper one is found.
        refine: Whether to improve only `start_from`, and build no other plan. A revision always does so.
        fleet_first: Whether another search will shorten the trips. Buses that run several then get nearly
            all the work.
        executor: Where to run the searches that are independent of each other. None means local threads.
        on_progress: Called now and then, on the caller's thread.
    """

    method: Method = "hybrid"
    seconds: float | None = None
    seed: int = 0
    threads: int | None = None
    search: SearchSettings = field(default_factory=SearchSettings)
    start_from: tuple[BusDay, ...] = ()
    refine: bool = False
    fleet_first: bool = False
    executor: Executor | None = None
    on_progress: Callable[[Progress], None] | None = None

    def part(self, since: float, until: float, effort: float = 1) -> "SolveOptions":
        """Return the options for one stretch of a longer job: its share of the time and of the progress."""
        on_progress = self.on_progress

        def report(progress: Progress) -> None:
            if on_progress:
                on_progress(progress._replace(share_done=since + (until - since) * progress.share_done))

        return replace(
            self,
            seconds=self.seconds and self.seconds * (until - since),
            search=self.search.model_copy(update={"effort": self.search.effort * effort}),
            on_progress=on_progress and report,
        )

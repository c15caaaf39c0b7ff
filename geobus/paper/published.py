"""The figures that the paper reports. They are only ever shown beside ours."""

from typing import NamedTuple


class Grid(NamedTuple):
    """A table of one run's cost for each size (row) and rate (column)."""

    title: str
    size_name: str
    rate_name: str
    sizes: tuple[int, ...]
    rates: tuple[float, ...]
    costs: tuple[int, ...]

    @property
    def cells(self) -> list[tuple[int, float]]:
        """Each (size, rate), row by row like `costs`."""
        return [(size, rate) for size in self.sizes for rate in self.rates]


class RouteRow(NamedTuple):
    """A row of Table 3."""

    stops: tuple[int, ...]
    students: int
    minutes: float


HARMONY_SEARCH = Grid(
    title="Table 1. Harmony Search",
    size_name="HMS",
    rate_name="HMCR",
    sizes=(10, 20, 40, 100),
    rates=(0.3, 0.5, 0.7, 0.9, 0.95),
    costs=(
        *(410185, 410290, 407665, 410185, 410500),
        *(410185, 410185, 410185, 307980, 307980),
        *(410185, 410395, 410185, 410185, 410185),
        *(410185, 410185, 410185, 410185, 410185),
    ),
)
GENETIC_ALGORITHM = Grid(
    title="Table 2. Genetic algorithm",
    size_name="Population",
    rate_name="mutation",
    sizes=(10, 20, 40, 100),
    rates=(0.01, 0.03, 0.05, 0.07, 0.1),
    costs=(
        *(410395, 509240, 410185, 410185, 407350),
        *(307980, 410185, 406930, 410185, 410185),
        *(410290, 410185, 410185, 410185, 406930),
        *(410395, 410290, 410185, 410185, 410290),
    ),
)
PLANS_BY_COST = {
    307_980: (
        RouteRow((8, 9, 10), 45, 31.5),
        RouteRow((4, 5, 6), 45, 28.5),
        RouteRow((1, 2, 3, 7), 40, 29.0),
    ),
    410_185: (
        RouteRow((2, 6), 35, 25.5),
        RouteRow((1, 3, 7), 25, 27.5),
        RouteRow((5, 9, 10), 45, 27.5),
        RouteRow((4, 8), 25, 29.5),
    ),
}

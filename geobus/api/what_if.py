"""What-if studies from Python. Each function does what the command of its name does."""

import io
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from html import escape
from os import PathLike
from pathlib import Path

import pandas as pd

from geobus.api.planner import request_of
from geobus.api.result import Plan
from geobus.model import what_if as model
from geobus.model.errors import InputError
from geobus.model.plan import PlanRecord
from geobus.model.settings.loading import load_settings
from geobus.outputs.board import board_page
from geobus.planning.jobs import Finished, Request
from geobus.planning.prepare.locating import Review
from geobus.planning.what_if import run_bells, run_variants
from geobus.planning.what_if.files import figures_of, holding_study_folder, save_study


class Study:
    """Options that are compared with today's plan. It comes from `bells` or `what_if`.

    Options are numbered from 1, and today's is 0. In a notebook, a study shows its page.
    """

    def __init__(self, _study: model.Study) -> None:
        self._study = _study

    @property
    def options(self) -> pd.DataFrame:
        """A row for each option, with the figures that `--json` prints."""
        return pd.DataFrame(figures_of(self._study, each) for each in self._study.options).rename_axis(
            "option"
        )

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C cut the study short."""
        return self._study.interrupted

    def plan(self, option: int) -> Plan:
        """Return the checked plan that an option's figures come from."""
        record = PlanRecord.model_validate_json(self._option(option).plan_json)
        return Plan(Finished(record, Review(), load_settings(None, {}, stored=record.settings)))

    def schools(self, option: int) -> pd.DataFrame | None:
        """Return an option's schools table, for `geobus.plan`. None means that yours needs no change."""
        table = self._option(option).schools_table
        return None if table is None else pd.read_csv(io.BytesIO(table), dtype=str, keep_default_na=False)

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the board's page, the schools tables and the plans. Return the folder made for them there."""
        return save_study(self._study, Path(folder))

    def _option(self, number: int) -> model.Option:
        options = self._study.options
        if number not in range(-len(options), len(options)):
            raise InputError(f"There is no option {number!r}. Give a number from 0 to {len(options) - 1}.")
        return options[number]

    def __repr__(self) -> str:
        buses = ", ".join(str(option.buses) for option in self._study.options)
        return f"<Study {self._study.title!r}: {buses} buses>"

    def _repr_html_(self) -> str:
        return f'<iframe srcdoc="{escape(board_page(self._study))}" width="100%" height="700"></iframe>'


def bells(
    settings: str | PathLike[str] | None = None,
    *,
    max_shift: float,
    executor: Executor | None = None,
    **options: object,
) -> Study:
    """Find the bell times that save buses, from one school moved to the fewest buses.

    Args:
        settings: A settings file. The other arguments win over it.
        max_shift: How many minutes earlier or later a school may start.
        executor: Where the searches run, such as a Dask client's executor.
        **options: Any other argument of `geobus.plan`. With `out`, the study is saved there.

    Raises:
        InputError: A file or a setting cannot be used, or the limits on the bells contradict each other.
        NoPlanError: Nobody can be planned.
        ServiceError: A download or a remote geocoder failed.
    """
    request = request_of(settings, options)
    return _saved(request, "bells", lambda: run_bells(request, max_shift, executor=executor))


def what_if(
    settings: str | PathLike[str] | None = None,
    *,
    variants: Sequence[str | Mapping[str, object]] | Mapping[str, Mapping[str, object]] = (),
    executor: Executor | None = None,
    **options: object,
) -> Study:
    """Plan variants of the settings, and rank them by what they save.

    Args:
        settings: A settings file. The other arguments win over it.
        variants: A list such as `[{"max_ride": 75}, "max_walk=+200m"]`, or a dict of them by name. Without
            any, a usual set is tried.
        executor: Where the searches run, such as a Dask client's executor.
        **options: Any other argument of `geobus.plan`. With `out`, the study is saved there.

    Raises:
        InputError: A file, a setting or a variant cannot be used.
        NoPlanError: Nobody can be planned.
        ServiceError: A download or a remote geocoder failed.
    """
    request = request_of(settings, options)
    return _saved(request, "what-if", lambda: run_variants(request, variants, executor=executor))


def _saved(request: Request, kind: str, run: Callable[[], model.Study]) -> Study:
    settings = request.inputs().settings
    with holding_study_folder(settings, kind):
        study = run()
        if settings.out:
            save_study(study, settings.out)
    return Study(study)

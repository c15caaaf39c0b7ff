"""One plan with one set of output settings, and the work that its hand-outs share."""

from functools import cache, cached_property
from importlib.resources import files

import jinja2

from geobus.model.plan import PlanRecord
from geobus.model.settings.outputs import OutputSettings
from geobus.model.units import format_grade
from geobus.outputs import layers, wording
from geobus.outputs.colours import colour_buses, ink_on
from geobus.outputs.families import Family, families_by_school
from geobus.outputs.index import PlanIndex, home_of, schools_of
from geobus.outputs.paths import TripPath, trace_paths
from geobus.outputs.plan_file import plan_json
from geobus.outputs.safe_text import css_text
from geobus.outputs.sketch import Backdrop
from geobus.outputs.summary import SummaryRow, summarise


@cache
def static_text(name: str) -> str:
    """Return a style sheet or script of ours."""
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


def template_environment() -> jinja2.Environment:
    """Return our templates, which escape every value."""
    return jinja2.Environment(
        loader=jinja2.PackageLoader("geobus.outputs"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


class RenderContext(PlanIndex):
    """What every hand-out is made from."""

    def __init__(self, record: PlanRecord, settings: OutputSettings) -> None:
        super().__init__(record)
        self.settings = settings
        self.units = wording.Units(settings)

    @cached_property
    def paths(self) -> dict[str, TripPath]:
        """Each trip's path."""
        return trace_paths(self)

    @cached_property
    def backdrop(self) -> Backdrop:
        """The streets behind the printed maps."""
        return Backdrop(self.record)

    @cached_property
    def colours(self) -> dict[str, str]:
        """Each bus's colour, the same on every hand-out."""
        return colour_buses(self, self.paths)

    @cached_property
    def summary(self) -> list[SummaryRow]:
        """The figures of each school, and last of all schools."""
        return summarise(self)

    @cached_property
    def student_layer(self) -> layers.Layer:
        """The students, with their buses and times."""
        return layers.students(self)

    @cached_property
    def shared_layers(self) -> dict[str, layers.Layer]:
        """The layers that tell of no student, and are not empty."""
        found = {
            "trips": layers.trips(self, self.paths, private=False),
            "stops": layers.stops(self, private=False),
            "visits": layers.visits(self, private=False),
            "schools": layers.schools(self),
            "depots": layers.depots(self),
        }
        return {name: layer for name, layer in found.items() if layer.rows}

    @cached_property
    def families(self) -> dict[str, list[Family]]:
        """The families of each school."""
        return families_by_school(self)

    @cached_property
    def json(self) -> str:
        """The text of plan.json."""
        return plan_json(self.record)

    def render(self, template: str, **values: object) -> str:
        """Fill a template, escaping every value."""
        return self._templates.get_template(template).render(**values)

    @cached_property
    def _templates(self) -> jinja2.Environment:
        templates = template_environment()
        templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
        templates.filters.update(
            clock=self.units.clock,
            distance=self.units.distance,
            walk=self.units.walk,
            minutes=wording.minutes,
            guessed_speeds=wording.guessed_speeds,
            counted=wording.counted,
            bus_name=wording.bus_name,
            school_names=lambda trip: ", then ".join(schools_of(trip)),
            session_name=wording.SESSION_NAMES.get,
            turnaround_place=wording.turnaround_place,
            grade=format_grade,
            css_text=css_text,
            ink=ink_on,
        )
        templates.globals.update(
            plan=self,
            home_of=home_of,
            schools_of=schools_of,
            static_text=static_text,
            made_up=wording.MADE_UP if self.record.made_up else "",
            breaks_limits=wording.breaks_limits(self.broken_limits),
        )
        return templates

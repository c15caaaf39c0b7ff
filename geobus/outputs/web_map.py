"""The Folium map: one file that needs no network, with a layer for each bus."""

import base64
import html
import re
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, Figure
from xstatic.pkg import leaflet

from geobus.outputs.map_data import map_data
from geobus.outputs.render_context import RenderContext, static_text
from geobus.outputs.wording import bus_name

_OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
# Each comes after those that it imports.
_SCRIPTS = (
    "dom", "geometry", "plan", "sheet", "streets", "popups", "lanes", "trips", "review", "marks", "homes",
    "search", "panel", "plan-map", "main",
)  # fmt: skip
# The scripts are modules, which the browser app imports too. A page on disk cannot import, so it joins them.
_MODULE_SYNTAX = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)


class _Verbatim(Element):
    """Finished text. Folium would otherwise run it through Jinja again, and obey braces in people's text."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:  # noqa: ANN401
        return self.text


class _BusLayer(folium.FeatureGroup):
    """A bus's layer. The page's script fills it from encoded lines, which are a fifth the size."""

    def __init__(self, place: int, bus_id: str) -> None:
        self.place = place
        super().__init__(name=_inert(bus_name(bus_id)))

    def get_name(self) -> str:
        return f"feature_group_{self.place}"


class PlanMap(folium.Map):
    """A plan's map. More Folium layers can be added to it as to any other."""

    glyphicons_css = ""

    def __init__(self, plan: RenderContext, *, office: bool) -> None:
        data = map_data(plan, office=office)
        super().__init__(tiles=None, prefer_canvas=True, zoom_control=False, font_size="13px", zoom_snap=0.1)
        self.default_js, self.default_css = [], []
        self._plan_bounds = data["bounds"]
        # Tiles tell their provider where a reader looks, and the office's reader looks at children's homes.
        if plan.settings.tiles and not office:
            url = _OSM_TILES if plan.settings.tiles == "osm" else plan.settings.tiles
            data["tiles"] = {"url": url, "credit": plan.settings.tiles_credit}
        layers = [_BusLayer(place, bus) for place, bus in enumerate(plan.days)]
        for layer in layers:
            self.add_child(layer)
        self._head = plan.render("map_head.html", office=office, leaflet=_leaflet())
        self._body = plan.render("map_panel.html", office=office, data=data)
        scripts = "\n".join(_MODULE_SYNTAX.sub("", static_text(f"map/{name}.js")) for name in _SCRIPTS)
        arguments = f"{self.get_name()}, [{', '.join(layer.get_name() for layer in layers)}]"
        self._script = f'\n(() => {{\n"use strict";\n{scripts}\nstart({arguments});\n}})();\n'

    def get_name(self) -> str:
        """Return the map's name in the page. It is fixed, so that equal plans give equal files."""
        return "map_plan"

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]  # noqa: ANN401
        """Add Leaflet, the side panel and the plan's script to Folium's own page."""
        super().render(**kwargs)  # type: ignore[no-untyped-call]
        page = self.get_root()
        assert isinstance(page, Figure)
        # Leaflet comes before any plugin that a user has added, and the panel before the map in tab order.
        page.header.add_child(_Verbatim(self._head), name="geobus", index=1)
        page.html.add_child(_Verbatim(self._body), name="geobus", index=0)
        page.script.add_child(_Verbatim(self._script), name="geobus")

    def _get_self_bounds(self) -> list[list[float | None]]:
        return [list(corner) for corner in self._plan_bounds]


def _inert(text: str) -> str:
    """Escape a layer's name for HTML, for Jinja and for a script's template string."""
    return re.sub(r"[{}$`\\]", lambda found: f"&#{ord(found[0])};", html.escape(text))


def _leaflet() -> dict[str, str]:
    folder = Path(leaflet.BASE_DIR)

    def inline(image: str) -> str:
        return "data:image/png;base64," + base64.b64encode((folder / image).read_bytes()).decode()

    script, style = ((folder / f"leaflet.{kind}").read_text(encoding="utf-8") for kind in ("js", "css"))
    return {
        "script": re.sub(r"//# sourceMappingURL=\S+", "", script),
        "style": re.sub(r"url\((images/[\w.-]+)\)", lambda found: f"url({inline(found[1])})", style),
        "marker": inline("images/marker-icon-2x.png"),
        "shadow": inline("images/marker-shadow.png"),
    }

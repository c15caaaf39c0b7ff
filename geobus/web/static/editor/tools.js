// The toolbar, the filters and the keys.

import { byId, el } from "../../../outputs/static/map/dom.js";
import { toWorld } from "../../../outputs/static/map/geometry.js";
import { chosen, plan, tripsInFocus } from "../../../outputs/static/map/plan.js";
import { acting } from "../controls.js";
import { addStop, optimiseBuses, setHazard } from "./actions.js";
import { fillTimeline, showChosenLane } from "./timeline.js";

const STREET_REACH_PX = 15;

/** From far out, a click on a street may be hundreds of metres beside it. */
function onStreet({ map, streets }, point) {
  const clicked = toWorld(point);
  let best = { gap: STREET_REACH_PX / 2 ** map.getZoom() };
  for (const { points } of streets) {
    for (let end = 1; end < points.length; end++) {
      const on = L.LineUtil.closestPointOnSegment(clicked, points[end - 1], points[end]);
      if (on.distanceTo(clicked) < best.gap) best = { on, gap: on.distanceTo(clicked) };
    }
  }
  const { lat, lng } = best.on ? map.unproject(best.on, 0) : L.latLng(point);
  return [lat, lng];
}

export function fillTools() {
  for (const name of ["undo", "redo"])
    Object.assign(byId(name), { disabled: !plan[name], title: plan[name] ?? "" });
  const schools = plan.schools.map(({ name }, value) => el("option", { value }, name));
  byId("school").replaceChildren(el("option", { value: "" }, "All schools"), ...schools);
  byId("school").value = chosen.school ? plan.schools.indexOf(chosen.school) : "";
  for (const choice of byId("sessions").children) {
    choice.ariaPressed = choice.value === chosen.session;
    choice.hidden = choice.value === "pm" && !plan.schools.some((school) => school.hasAfternoon);
  }
}

export function listenToTools(app) {
  const actions = {
    undo: () => app.undo(),
    redo: () => app.redo(),
    "add-stop": () => addStop(app, []),
    "close-road": async () => {
      const point = await app.pick("Which road is closed to buses?");
      if (point) await app.edit("Closed a road", { edit: "CloseRoad", point: onStreet(app, point) });
    },
    "mark-hazard": async () => {
      const point = await app.pick(`Where may no student walk, within ${plan.hazardRadius} m?`);
      if (point) await setHazard(app, point, true);
    },
    optimise: () =>
      optimiseBuses(app, chosen.bus || chosen.school ? tripsInFocus().map((trip) => trip.bus) : []),
    "show-timeline": () => {
      byId("timeline").hidden = !byId("timeline").hidden;
      byId("show-timeline").ariaPressed = !byId("timeline").hidden;
      fillTimeline(app);
      showChosenLane();
    },
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = acting(action);
  byId("search").oninput = () => app.fillPanel();
  byId("search").onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    document.querySelector("#results button")?.click();
  };
  byId("school").onchange = (event) => {
    Object.assign(chosen, { school: plan.schools[event.target.value] ?? null, stop: null, student: null });
    app.redraw();
    app.frame(tripsInFocus());
  };
  for (const choice of byId("sessions").children)
    choice.onclick = () => {
      chosen.session = choice.value;
      app.redraw();
    };
  document.addEventListener("keydown", (event) => {
    if (byId("editor").hidden || document.querySelector("dialog[open]")) return;
    if (event.key === "Escape") return app.back();
    const key =
      (event.ctrlKey || event.metaKey) &&
      !event.target.matches("input:not([type=checkbox])") &&
      event.key.toLowerCase();
    if (key !== "z" && key !== "y") return;
    event.preventDefault();
    byId(key === "z" && !event.shiftKey ? "undo" : "redo").click();
  });
}

// The edits that more than one control makes.

import { busMark, counted, el } from "../../../outputs/static/map/dom.js";
import { plan, schoolNames } from "../../../outputs/static/map/plan.js";
import { send } from "../api.js";
import { button, checkbox, confirmed, dropTarget, quiet } from "../controls.js";
import { schoolsAt, store } from "./store.js";

export const busName = (id) => store.tables.buses[id]?.name ?? `Bus ${id}`;

/** Move the riders of a visit to a bus. */
export function moveVisit(app, visit, busId) {
  const { stop } = visit;
  const moves = schoolsAt(visit).map((place) => ({
    edit: "MoveStop",
    stop: stop.id,
    bus: busId,
    session: app.when,
    school: plan.schools[place].name,
  }));
  return app.edit(`Moved ${stop.name} to ${busName(busId)}`, ...moves);
}

export const relocateStop = (app, stop, point) =>
  point && app.edit(`Moved the stop ${stop.name}`, { edit: "RelocateStop", stop: stop.id, place: { point } });

export const moveTrip = (app, trip, busId) =>
  app.edit(`Gave the trip for ${schoolNames(trip)} to ${busName(busId)}`, {
    edit: "MoveTrip",
    trip: trip.id,
    bus: busId,
  });

/** Give a visit another place in its trip, counted from 0. */
export function reorderVisit(app, visit, place) {
  const { trip, stop } = visit;
  const stops = trip.visits.filter((other) => other !== visit).map((other) => other.stop.id);
  stops.splice(place, 0, stop.id);
  return app.edit(`Made ${stop.name} stop ${place + 1} of ${trip.bus.name}`, {
    edit: "Reorder",
    trip: trip.id,
    stops,
  });
}

export function lockButton(app, kind, id, name) {
  const locked = !(kind === "bus" ? plan.lockedBuses : plan.lockedStops).includes(id);
  const lock = () =>
    app.edit(`${locked ? "Locked" : "Unlocked"} ${name}`, { edit: "Lock", kind, id, locked });
  const title =
    kind === "bus"
      ? "An update keeps a locked bus's riders and stops"
      : "An update keeps a locked stop on its bus";
  return button(locked ? "Lock" : "Unlock", lock, { id: "lock", title });
}

export async function addStop(app, students) {
  const point = await app.pick("Where is the new stop?");
  if (!point) return;
  const before = new Set(plan.stops);
  await app.edit("Added a stop", {
    edit: "AddStop",
    place: { point },
    students: students.map(({ id }) => id),
  });
  if (!students.length) app.openStop(plan.stops.find((stop) => !before.has(stop)));
}

export async function optimiseBuses(app, ticked) {
  const boxes = plan.buses
    .filter((bus) => !plan.lockedBuses.includes(bus.id))
    .sort((a, b) => ticked.includes(b) - ticked.includes(a))
    .map((bus) => {
      const schools = [...new Set(bus.trips.flatMap((trip) => trip.schools).map(({ name }) => name))].join(
        ", ",
      );
      return checkbox([busMark(bus), el("span", {}, schools)], {
        value: bus.id,
        checked: ticked.includes(bus),
        ariaLabel: bus.name,
      });
    });
  const inputs = boxes.map((box) => box.firstChild);
  const tickAll = (event) => {
    for (const input of inputs) input.checked = event.target.checked;
  };
  const about = el(
    "p",
    {},
    "geobus plans these buses again, and leaves the others alone. It adds a bus only to keep a limit. You can undo it.",
  );
  const all = checkbox(el("b", {}, "All"), { onchange: tickAll });
  if (!(await confirmed("Optimise which buses?", "Optimise", about, el("div.scroll", {}, all, boxes))))
    return;
  const buses = inputs.filter((input) => input.checked).map((input) => input.value);
  const found = await send("optimise", { buses });
  if (found) await app.edit(`Optimised ${counted(buses.length, "bus", "buses")}`, found);
  else
    app.tell(
      "No better routes were found",
      null,
      quiet("Nothing has changed. More buses together may do better."),
    );
}

export const setHazard = (app, point, marked) =>
  app.step(marked ? "Marked a hazard" : "Removed a hazard", "set_hazard", { point, marked });

let dragged = null;

/** Let a visit or a trip be dragged from a list. */
export function draggable(element, what) {
  return Object.assign(element, {
    draggable: true,
    ondragstart: (event) => {
      dragged = what;
      event.dataTransfer.setData("text/plain", "");
    },
    ondragend: () => {
      dragged = null;
    },
  });
}

export const draggedVisit = () => dragged?.visit;

/** Let an element stand for a bus: a stop or a trip that is dropped on it goes to that bus. */
export function busTarget(app, element, bus) {
  element.dataset.bus = bus.id;
  const accepts = () => dragged && (dragged.trip ?? dragged.visit.trip).bus !== bus;
  return dropTarget(element, accepts, () =>
    dragged.trip ? moveTrip(app, dragged.trip, bus.id) : moveVisit(app, dragged.visit, bus.id),
  );
}

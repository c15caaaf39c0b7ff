// The trips' lines and stops, each in its bus's Folium layer.

import { dotted, el } from "./dom.js";
import { along, Room } from "./geometry.js";
import { assignLanes } from "./lanes.js";
import { chosen, passesFilters, pathOf, plan, schoolNames, tripsInFocus } from "./plan.js";
import { paintAt } from "./sheet.js";

export const MANY_TRIPS = 40;
const ARROW_GAP_PX = 60;

/** A trip's Leaflet shapes, made when it is first shown. */
function shapesOf(app, trip) {
  if (!trip.shapes) {
    const { deadhead, loaded } = pathOf(trip);
    const line = L.polyline(loaded, { bubblingMouseEvents: false })
      .bindTooltip(() => el("span", {}, dotted(trip.bus.name, schoolNames(trip))), { sticky: true })
      .on("click", (event) => app.showHomeAt(event.containerPoint) || app.pickBus(trip.bus));
    const dot = ({ stop }) =>
      L.circleMarker(stop.at, { fillColor: "#fff", bubblingMouseEvents: false }).on("click", () =>
        app.openStop(stop),
      );
    trip.shapes = {
      deadhead: L.polyline(deadhead, { dashArray: "4 6", weight: 2, interactive: false }),
      edge: L.polyline(loaded, { color: "#fff", interactive: false }),
      line,
      dots: trip.visits.map(dot),
    };
  }
  return trip.shapes;
}

export function shapeLine(trip, points) {
  for (const shape of [trip.shapes.edge, trip.shapes.line]) shape.setLatLngs(points);
}

/** Fill the buses' layers with the trips that pass the filters. Beside a chosen bus, the others fade. */
export function drawTrips(app) {
  const shown = plan.trips.filter(passesFilters);
  const inFocus = tripsInFocus();
  const faded = chosen.bus ? shown.filter((trip) => trip.bus !== chosen.bus) : [];
  const crowded = inFocus.length > MANY_TRIPS;
  const weight = chosen.bus ? 7 : crowded ? 2.5 : 3.8;
  const add = (trip, shape, style) => trip.bus.layer.addLayer(shape.setStyle(style));

  // A trip that stays faded is left as it is, which in a large district is nearly all of them.
  const stillFaded = new Set(faded.filter((trip) => trip.isFaded));
  for (const trip of plan.trips.filter((each) => each.shapes && !stillFaded.has(each))) {
    trip.isFaded = false;
    for (const shape of Object.values(trip.shapes).flat()) trip.bus.layer.removeLayer(shape);
  }
  for (const trip of app.lanes.keys()) shapeLine(trip, trip.path.loaded);
  app.lanes = assignLanes(crowded || chosen.bus ? [] : inFocus);
  for (const trip of faded.filter((each) => !stillFaded.has(each))) {
    add(trip, shapesOf(app, trip).line, { color: "#b4bcc6", weight: 2.5 });
    trip.isFaded = true;
  }
  for (const trip of crowded ? [] : inFocus)
    add(trip, shapesOf(app, trip).deadhead, { color: trip.bus.colour });
  for (const trip of crowded ? [] : inFocus) add(trip, trip.shapes.edge, { weight: weight + 2.5 });
  for (const trip of inFocus) add(trip, shapesOf(app, trip).line, { color: trip.bus.colour, weight });
  for (const trip of inFocus) {
    const style = {
      color: trip.bus.colour,
      radius: crowded ? 2 : 4,
      weight: crowded ? 1.5 : 2,
      fillOpacity: 1,
    };
    for (const dot of trip.shapes.dots) add(trip, dot, style);
  }
}

/** Paint arrows along a trip, the way that it is driven. Returns how many. */
export function paintArrows(pen, view, room, trip) {
  const points = pathOf(trip).world.map((point) => view.toScreen(point));
  const spots = [...along(points, ARROW_GAP_PX)].filter(
    ([point]) => view.holds(point) && room.claim(Room.box(point, 14)),
  );
  const head = new Path2D("M7 0L-5 6L-2 0L-5 -6Z");
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: trip.bus.colour, lineWidth: 3 });
  for (const [point, angle] of spots) {
    paintAt(pen, point, angle, () => {
      pen.stroke(head);
      pen.fill(head);
    });
  }
  return spots.length;
}

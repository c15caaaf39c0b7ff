// Stops that can be dragged on the map, and the marks of closed roads and hazards.

import { el } from "../../../outputs/static/map/dom.js";
import { toWorld } from "../../../outputs/static/map/geometry.js";
import { Marks } from "../../../outputs/static/map/marks.js";
import { chosen, passesFilters, pathOf, plan } from "../../../outputs/static/map/plan.js";
import { isGrave } from "../../../outputs/static/map/review.js";
import { acting, button } from "../controls.js";
import { moveVisit, relocateStop, setHazard } from "./actions.js";
import { markedTopics } from "./review-panel.js";
import { chosenVisit } from "./stop-panel.js";
import { store } from "./store.js";

const LINE_REACH_PX = 9;
const OWN_LINE_PX = 16;

export class DraggableMarks extends Marks {
  place(view, room, shownTrips) {
    // Painting again would take the mark out of the user's hand.
    if (this.isDragging) return;
    super.place(view, room, shownTrips);
    if (chosen.stop) {
      const handle = this.pin(chosen.stop.at, el("b.handle"), 5000, () => {}, "Drag to move this stop");
      this.letDrag(handle, chosen.stop, chosenVisit());
    }
    for (const point of plan.closedRoads) {
      const open = () => this.app.edit("Opened the road", { edit: "CloseRoad", point, closed: false });
      const tell = () =>
        this.app.open(point, el("div.block", {}, el("b", {}, "Closed road"), button("Open it", open)));
      this.pin(point, el("b.closed-mark"), 2000, tell, "Closed road");
    }
    for (const point of plan.hazards) {
      const remove = () => setHazard(this.app, point, false);
      L.circle(point, {
        radius: plan.hazardRadius,
        color: "#b3261e",
        weight: 2,
        dashArray: "4 4",
        bubblingMouseEvents: false,
      })
        .on("click", () =>
          this.app.open(point, el("div.block", {}, el("b", {}, "Hazard"), button("Remove it", remove))),
        )
        .addTo(this.layer);
    }
  }

  stop(visit) {
    const placed = super.stop(visit);
    if (placed.pin) this.letDrag(placed.pin, visit.stop, visit);
    return placed;
  }

  /** While editing, the safety list's many marks would hide the stops. */
  concerns(shownTrips) {
    super.concerns(shownTrips, this.app.mode === "review" ? markedTopics() : plan.problems.filter(isGrave));
  }

  letDrag(marker, stop, visit) {
    const hint = el("span");
    let bus;
    marker.dragging.enable();
    marker.on("dragstart", () => {
      this.isDragging = true;
      marker.bindTooltip(hint, { permanent: true, direction: "top", offset: [0, -14] });
    });
    marker.on("drag", ({ latlng, originalEvent }) => {
      const target = visit && busUnder(originalEvent);
      document.querySelector("[data-bus].over")?.classList.remove("over");
      target?.classList.add("over");
      bus = target
        ? store.tables.buses[target.dataset.bus]
        : visit && busAlong(this.app.map, latlng, visit.trip);
      hint.textContent = bus ? `Give it to ${bus.name}` : "Move the stop here";
    });
    const drop = () => {
      this.isDragging = false;
      const { lat, lng } = marker.getLatLng();
      const isOffMap = !this.app.map.getBounds().contains([lat, lng]);
      if (bus ? bus === visit.trip.bus : isOffMap) return this.app.redraw();
      return bus ? moveVisit(this.app, visit, bus.id) : relocateStop(this.app, stop, [lat, lng]);
    };
    marker.on("dragend", acting(drop));
  }
}

/** The bus's row in the list or the timeline that the pointer is over. */
function busUnder(event) {
  const { clientX, clientY } = event.touches?.[0] ?? event;
  return document.elementFromPoint(clientX, clientY)?.closest("[data-bus]");
}

/** The other bus of the same school whose line is at a place, where the trip's own line is not. */
function busAlong(map, latlng, own) {
  const point = toWorld([latlng.lat, latlng.lng]);
  const gapPx = (trip) => {
    const { world } = pathOf(trip);
    const gaps = world
      .slice(1)
      .map((end, place) => L.LineUtil.pointToSegmentDistance(point, world[place], end));
    return Math.min(...gaps) * 2 ** map.getZoom();
  };
  if (gapPx(own) < OWN_LINE_PX) return null;
  const isRival = (trip) =>
    trip.bus !== own.bus &&
    passesFilters(trip) &&
    trip.schools.some((school) => own.schools.includes(school));
  const [nearest] = plan.trips
    .filter(isRival)
    .map((trip) => ({ bus: trip.bus, gap: gapPx(trip) }))
    .sort((a, b) => a.gap - b.gap);
  return nearest?.gap < LINE_REACH_PX ? nearest.bus : null;
}

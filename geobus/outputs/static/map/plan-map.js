// The plan on a map. The hand-out maps and the browser app each add what a click does.

import { asHtml, byId, counted, dotted, el } from "./dom.js";
import { Room, View } from "./geometry.js";
import { paintHomes } from "./homes.js";
import { laneLine } from "./lanes.js";
import { Marks } from "./marks.js";
import { chosen, ofChosenSchool, passesFilters, pathOf, plan, tripsInFocus } from "./plan.js";
import { Sheet } from "./sheet.js";
import { decodeStreets, paintStreetNames, paintStreets } from "./streets.js";
import { paintArrows, shapeLine } from "./trips.js";

const CLOSE_ZOOM = 16;

export function setUpMap(map, { attribution, tiles, miles }) {
  map.options.renderer = L.canvas({ tolerance: 4 });
  Object.assign(map.options, { minZoom: 3, maxZoom: 19 });
  map.attributionControl.setPrefix("Leaflet");
  const credit = el("a", { href: "https://www.openstreetmap.org/copyright" }, attribution);
  map.attributionControl.addAttribution(credit.outerHTML);
  if (tiles) L.tileLayer(tiles.url, { attribution: asHtml(tiles.credit), maxZoom: 19 }).addTo(map);
  L.control.zoom().addTo(map);
  L.control.scale({ metric: !miles, imperial: miles }).addTo(map);
}

/** A subclass gives `pickBus`, `openStop`, `openConcern` and `showHomeAt`. */
export class PlanMap {
  constructor(map) {
    this.map = map;
    this.streets = decodeStreets(plan.streets);
    this.streetSheet = !plan.tiles && new Sheet(map, "streets", 250, 200);
    this.topSheet = new Sheet(map, "names", 450, 0);
    this.marks = new Marks(this);
    this.lanes = new Map();
  }

  /** Paint once, however many changes and moves one action makes. */
  paintSoon() {
    if (this.due) return;
    this.due = true;
    queueMicrotask(() => {
      this.due = false;
      if (this.map.getSize().x && this.map.getSize().y) this.paint(new View(this.map));
    });
  }

  paint(view) {
    const room = new Room();
    const shown = tripsInFocus().filter((trip) => this.map.hasLayer(trip.bus.layer));
    const pen = this.topSheet.begin(view);
    for (const [trip, stretches] of this.lanes) shapeLine(trip, laneLine(stretches, view));
    this.marks.place(view, room, shown);
    const homes = paintHomes(pen, view);
    const followed = chosen.bus || shown.length === 1 ? shown : [];
    const arrows = followed.reduce((count, trip) => count + paintArrows(pen, view, room, trip), 0);
    if (this.streetSheet) this.paintBackdrop(view);
    const names = this.streetSheet ? paintStreetNames(pen, view, room, this.streets) : [];
    // A canvas says nothing to a screen reader by itself.
    const painted = dotted(arrows && counted(arrows, "arrow"), homes && counted(homes, "home"), names);
    Object.assign(this.topSheet.canvas, { role: "img", ariaLabel: `In view: ${painted}` });
  }

  /** The streets are the slowest to paint, and most changes leave them as they are. */
  paintBackdrop(view) {
    const place = [view.zoom, view.origin, view.size].join();
    if (this.backdrop?.place === place && this.backdrop.streets === this.streets) return;
    this.backdrop = { place, streets: this.streets };
    paintStreets(this.streetSheet, view, this.streets);
  }

  frame(framed) {
    const points = framed.flatMap((trip) => pathOf(trip).loaded);
    this.fit(points.length ? points : plan.bounds);
  }

  fit(points) {
    byId("panel").classList.remove("tall");
    const gap = Math.min(this.map.getSize().x / 12, 50);
    this.map.fitBounds(points, { padding: [gap, gap], maxZoom: 17, animate: false });
  }

  closeIn(at) {
    byId("panel").classList.remove("tall");
    this.map.setView(at, Math.max(this.map.getZoom(), CLOSE_ZOOM), { animate: false });
  }

  /** The least change of filters under which one of the trips shows. */
  filtersFor(wanted) {
    const trip =
      wanted.find(passesFilters) ?? wanted.find((each) => each.session === chosen.session) ?? wanted[0];
    return trip
      ? { session: trip.session, school: trip.schools.some(ofChosenSchool) ? chosen.school : null }
      : {};
  }

  pickTrip(trip) {
    this.pickBus(trip.bus, this.filtersFor([trip]));
  }

  showBus(bus) {
    if (bus.trips.length) this.pickBus(bus, this.filtersFor(bus.trips));
  }

  open(at, content) {
    const maxWidth = Math.min(300, this.map.getSize().x - 70);
    L.popup({ minWidth: Math.min(220, maxWidth), maxWidth, offset: [0, -2] })
      .setLatLng(at)
      .setContent(content)
      .openOn(this.map);
  }
}

// Schools, depots, numbered stops and bus numbers. Only those in view, and with room, are made.

import { busMark, dotted, el } from "./dom.js";
import { along, Room, toWorld } from "./geometry.js";
import { chosen, ofChosenSchool, pathOf, plan, stopMark } from "./plan.js";
import { boarding, textPopup } from "./popups.js";
import { ACCEPTED, isGrave } from "./review.js";
import { MANY_TRIPS } from "./trips.js";

// Square pixels of map for each stop in view, below which numbers or times would bury the trips.
const AREA_PER_NUMBER = 3500;
const AREA_PER_TIME = 14000;
const MANY_PLACES = 6;
const MOST_BUS_MARKS = 70;
const MOST_REVIEW_MARKS = 60;
const MOST_GRAVE_MARKS = 300;
const WIDEST_NAME_PX = 150;
const SIDESTEPS = [
  [0, 0],
  [0, 21],
  [0, -21],
  [27, 0],
  [-27, 0],
  [27, 21],
  [-27, -21],
  [27, -21],
  [-27, 21],
];

function shiftedBy(mark, [x, y]) {
  Object.assign(mark.style, { left: `${x}px`, top: `${y}px` });
  return mark;
}

export class Marks {
  constructor(app) {
    this.app = app;
    this.layer = L.layerGroup().addTo(app.map);
  }

  /** Place the marks, the most needed first, and take their room from the street names. */
  place(view, room, shownTrips) {
    Object.assign(this, { view, room }).layer.clearLayers();
    const visits = shownTrips
      .flatMap((trip) => trip.visits)
      .filter((visit) => view.holds(view.toScreen(visit.stop.world)));
    const areaPerStop = (view.size.x * view.size.y) / visits.length;
    const places = this.places(shownTrips);
    const pinStops = (wanted) => (wanted ? visits.flatMap((visit) => this.stop(visit)) : []);
    // A chosen bus's stops matter more than a school's name, and those of all the buses less.
    const stops = pinStops(chosen.bus);
    for (const { pin, point, name } of places) this.nameBeside(pin, point, name);
    stops.push(...pinStops(!chosen.bus && areaPerStop >= AREA_PER_NUMBER));
    if (!chosen.bus) this.busNumbers(shownTrips);
    for (const { pin, point, shift, width, time } of areaPerStop >= AREA_PER_TIME ? stops : []) {
      const reach = width / 2 + 7 + time.length * 3.3;
      const shifts = [reach, -reach].map((x) => [shift[0] + x, shift[1]]);
      this.caption(pin, point, el("span.caption.time", {}, time), [time.length * 6.4, 12], shifts);
    }
    this.concerns(new Set(shownTrips));
  }

  pin(at, mark, zIndexOffset, onclick, title) {
    const icon = L.divIcon({ className: "pin", iconSize: [0, 0], html: mark });
    // The panel offers all that marks do, so they stay out of the tab order.
    const marker = L.marker(at, { icon, zIndexOffset, title, keyboard: false });
    return marker.on("click", onclick).addTo(this.layer);
  }

  /** Take room for a box at the first of some shifts from a point that has any, and return that shift. */
  claim(point, [width, height], shifts) {
    const fits = (middle) =>
      this.view.holds(middle.add([width / 2, 0])) && this.view.holds(middle.subtract([width / 2, 0]));
    return shifts.find(
      (shift) => fits(point.add(shift)) && this.room.claim(Room.box(point.add(shift), width, height)),
    );
  }

  caption(pin, point, text, size, shifts) {
    const shift = this.claim(point, size, shifts);
    if (shift) pin.getElement().append(shiftedBy(text, shift));
  }

  nameBeside(pin, point, name) {
    const length = name.length * 6.6;
    const [width, height] = [Math.min(length, WIDEST_NAME_PX), 14 * Math.ceil(length / WIDEST_NAME_PX)];
    const [x, y] = [width / 2 + 18, height / 2 + 17];
    const shifts = [
      [0, y],
      [0, -y],
      [x, 0],
      [-x, 0],
      [x - 30, y],
      [30 - x, y],
      [x - 30, -y],
      [30 - x, -y],
    ];
    this.caption(pin, point, el("span.caption.name", {}, el("span", {}, name)), [width, height], shifts);
  }

  /** Pin schools and depots. A depot on a school's grounds gives way to the school. */
  places(shownTrips) {
    const served = new Set(shownTrips.flatMap((trip) => trip.schools));
    const schools = plan.schools.filter((school) =>
      chosen.bus ? served.has(school) : ofChosenSchool(school),
    );
    const kinds = [
      ...schools.map((school) => [school, "school"]),
      ...plan.depots.map((depot) => [depot, "depot"]),
    ];
    const size = kinds.length > MANY_PLACES && this.view.zoom < 13 ? ".small" : "";
    return kinds.flatMap(([{ at, name, facts }, kind]) => {
      const point = at && this.view.toScreen(toWorld(at));
      if (!point || !this.view.holds(point)) return [];
      if (!this.room.claim(Room.box(point, 20)) && kind === "depot") return [];
      this.room.take(Room.box(point, 20));
      const open = () => this.app.open(at, textPopup(name, facts ?? ["Depot"]));
      return { pin: this.pin(at, el(`b.place-mark.${kind}${size}`), 3000, open, name), point, name };
    });
  }

  /** Pin a stop's number if it has room. Those of a chosen bus all show, stepping aside if they must. */
  stop(visit) {
    const point = this.view.toScreen(visit.stop.world);
    const mark = stopMark(visit);
    const width = Math.max(16, 6 + mark.textContent.length * 7);
    const shift = this.claim(point, [width, 15], chosen.bus ? SIDESTEPS : [[0, 0]]) ?? (chosen.bus && [0, 0]);
    if (!shift) return [];
    const title = dotted(visit.stop.name, visit.trip.bus.name, visit.time, boarding(visit));
    const pin = this.pin(
      visit.stop.at,
      shiftedBy(mark, shift),
      1000,
      () => this.app.openStop(visit.stop),
      title,
    );
    return { pin, point, shift, width, time: visit.time };
  }

  /** Number each trip's line with its bus, near the far end, where the fewest trips share a street. */
  busNumbers(shownTrips) {
    const apart = shownTrips.length > MANY_TRIPS ? 40 : 6;
    let placed = 0;
    for (const trip of shownTrips) {
      const points = pathOf(trip).world.map((point) => this.view.toScreen(point));
      const size = [Math.min(12 + trip.bus.id.length * 7, 96) + apart, 18 + apart];
      for (const [point] of along(trip.session === "am" ? points : points.reverse(), 24)) {
        if (!this.claim(point, size, [[0, 0]])) continue;
        this.pin(
          this.view.toLatLng(point),
          busMark(trip.bus),
          0,
          () => this.app.pickBus(trip.bus),
          trip.bus.name,
        );
        if (++placed === MOST_BUS_MARKS) return;
        break;
      }
    }
  }

  /** Pin what needs review. With a topic open, or too much in view, only what is open or grave. */
  concerns(shownTrips, topics = [...plan.problems, ...plan.safety]) {
    const inView = topics
      .filter((topic) => topic.name !== ACCEPTED || topic.open)
      .flatMap((topic) => topic.items)
      .filter((item) => item.at && this.view.holds(this.view.toScreen(toWorld(item.at))))
      .filter(
        (item) => !item.trips.length || item.topic.open || item.trips.some((trip) => shownTrips.has(trip)),
      );
    const showsAll = inView.length <= MOST_REVIEW_MARKS && !topics.some((topic) => topic.open);
    const marked = inView.filter(({ topic }) => showsAll || isGrave(topic) || topic.open);
    for (const item of marked.slice(0, MOST_GRAVE_MARKS)) {
      const kind = isGrave(item.topic) ? ".grave" : item.topic.name === ACCEPTED ? ".accepted" : "";
      // Up and to the left, so that a stop at the same place stays in sight.
      const mark = shiftedBy(el(`b.review-mark${kind}`, {}, "!"), [-13, -13]);
      this.pin(item.at, mark, 500, () => this.app.openConcern(item), item.message);
    }
  }
}

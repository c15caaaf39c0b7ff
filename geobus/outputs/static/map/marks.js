// Schools, depots, numbered stops and bus numbers. Only those in view, and with room, are made.

const MOST_NUMBERED_STOPS = 300;
const MOST_TIMED_STOPS = 45;
const MOST_BUS_MARKS = 70;
const MOST_REVIEW_MARKS = 60;

class Marks {
  constructor(app) {
    this.app = app;
    this.layer = L.layerGroup().addTo(app.map);
  }

  /** Place the marks, the most needed first, and take their room from the street names. */
  place(view, room, shownTrips) {
    Object.assign(this, { view, room }).layer.clearLayers();
    const visits = shownTrips.flatMap((trip) => trip.visits).filter((call) => view.holds(view.toScreen(call.stop.world)));
    const places = this.places(shownTrips);
    const stops = visits.length <= MOST_NUMBERED_STOPS ? this.stops(visits) : [];
    for (const caption of places) caption();
    this.busNumbers(shownTrips);
    if (visits.length <= MOST_TIMED_STOPS) for (const caption of stops) caption();
    this.concerns();
  }

  pin(at, mark, zIndexOffset, onclick, title = "") {
    const icon = L.divIcon({ className: "pin", iconSize: [0, 0], html: mark });
    // The panel offers all that marks do, so they stay out of the tab order.
    const marker = L.marker(at, { icon, zIndexOffset, title, keyboard: false });
    return marker.on("click", onclick).addTo(this.layer).getElement();
  }

  /** Pin schools and depots. Returns for each a function that adds its name, if there is room by then. */
  places(shownTrips) {
    const served = new Set(shownTrips.map((trip) => trip.school));
    const schools = plan.schools.filter((school) => (chosen.bus ? served.has(school) : ofChosenSchool(school)));
    const kinds = [...schools.map((school) => [school, "school"]), ...plan.depots.map((depot) => [depot, "depot"])];
    return kinds.flatMap(([place, kind]) => {
      const point = place.at && this.view.toScreen(toWorld(place.at));
      if (!point || !this.view.holds(point, 80)) return [];
      const open = () => this.app.open(place.at, textPopup(place.name, place.facts ?? ["Depot"]));
      const pin = this.pin(place.at, el(`b.place-mark.${kind}`), kind === "school" ? 3000 : 2000, open, place.name);
      this.room.take(Room.box(point, 20));
      return () => {
        const width = place.name.length * 7;
        const height = 14 * Math.ceil(width / 150);
        const cells = Room.box(point.add([0, 16 + height / 2]), Math.min(width, 150), height - 2);
        if (!this.room.claim(cells) && kinds.length > 6) return;
        this.room.take(cells);
        pin.append(el("span.caption.name", {}, place.name));
      };
    });
  }

  /** Pin numbered stops. Returns for each a function that adds its time, if there is room by then. */
  stops(visits) {
    return visits.flatMap((call) => {
      const point = this.view.toScreen(call.stop.world);
      if (!this.room.claim(Room.box(point, 15)) && !chosen.bus) return [];
      const title = dotted(call.stop.name, call.trip.bus.name, call.time, boarding(call));
      const pin = this.pin(call.stop.at, stopMark(call), chosen.bus ? 4000 : 1000, () => this.app.openStop(call.stop), title);
      const width = call.time.length * 6;
      return () => {
        const side = [1, -1].find((sign) => this.room.claim(Room.box(point.add([sign * (15 + width / 2), 0]), width, 10)));
        if (side) pin.append(el(side > 0 ? "span.caption.time" : "span.caption.time.before", {}, call.time));
      };
    });
  }

  /** Number each trip's line with its bus, near the far end, where the fewest routes share a street. */
  busNumbers(shownTrips) {
    let placed = 0;
    for (const trip of chosen.bus ? [] : shownTrips) {
      const points = pathOf(trip).world.map((point) => this.view.toScreen(point));
      const width = Math.min(12 + trip.bus.id.length * 7, 96);
      const apart = shownTrips.length > MANY_TRIPS ? 40 : 6;
      for (const [point] of along(trip.session === "am" ? points : points.reverse(), 24)) {
        if (!this.view.holds(point, -20) || !this.room.claim(Room.box(point, width + apart, 18 + apart))) continue;
        this.pin(this.view.toLatLng(point), busMark(trip.bus), 0, () => this.app.pickBus(trip.bus), trip.bus.name);
        if (++placed === MOST_BUS_MARKS) return;
        break;
      }
    }
  }

  /** Pin what needs review. Where there is too much in view to read, only what is grave. */
  concerns() {
    const inView = plan.review.flatMap((topic) =>
      topic.items
        .filter((item) => item.lat !== null && this.view.holds(this.view.toScreen(toWorld([item.lat, item.lon]))))
        .map((item) => ({ topic, item, grave: GRAVE_TOPICS.includes(topic.topic) })),
    );
    const marked = inView.filter(({ grave }) => grave || inView.length <= MOST_REVIEW_MARKS);
    for (const { topic, item, grave } of marked.slice(0, MOST_NUMBERED_STOPS)) {
      // Up and to the left, so that a stop at the same place stays in sight.
      const mark = el(`b.review-mark${grave ? ".grave" : ""}`, { style: "margin:-14px" }, "!");
      this.pin([item.lat, item.lon], mark, 500, () => this.app.openConcern(topic, item), item.message);
    }
  }
}

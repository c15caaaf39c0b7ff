// What the reader can do, and the redrawing that follows.

import { byId } from "./dom.js";
import { decodeLine, toWorld, View } from "./geometry.js";
import { homeAt, homeOf } from "./homes.js";
import { details, overview } from "./panel.js";
import { chosen, passesFilters, plan, tripsInFocus } from "./plan.js";
import { PlanMap, setUpMap } from "./plan-map.js";
import { stopPopup, studentCards } from "./popups.js";
import { concernPopup, linkedSafetyItem } from "./review.js";
import { searchResults } from "./search.js";
import { drawTrips } from "./trips.js";

class App extends PlanMap {
  /** Change what is chosen, and show it in the panel and on the map. */
  choose(change) {
    Object.assign(chosen, change);
    if (!chosen.bus?.trips.some(passesFilters)) chosen.bus = null;
    byId("school").value = chosen.school ? plan.schools.indexOf(chosen.school) : "";
    for (const button of byId("sessions").children)
      button.setAttribute("aria-pressed", button.value === chosen.session);
    this.map.closePopup();
    this.fillPanel();
    drawTrips(this);
    this.paintSoon();
  }

  fillPanel() {
    const query = byId("search").value.trim();
    const parts = query
      ? [searchResults(this, query)]
      : chosen.bus || chosen.student
        ? details(this)
        : overview(this);
    byId("content").replaceChildren(...parts.filter(Boolean));
    byId("content").scrollTop = 0;
  }

  filter(change) {
    this.choose({ ...change, student: null });
    if ("school" in change) this.frame(tripsInFocus());
  }

  /** Pick a bus, or with null go back to all. The keyboard's focus follows. */
  pickBus(bus, change = {}) {
    const before = chosen.bus;
    byId("search").value = "";
    this.choose({ ...change, bus, student: null });
    this.frame(tripsInFocus());
    if (bus) this.focusDetails();
    else before?.button?.focus();
  }

  focusDetails() {
    byId("back").focus({ preventScroll: true });
    // On a phone the panel scrolls as a whole, and its heading can make way.
    byId("panel").scrollTop = byId("content").offsetTop - byId("grip").offsetHeight;
  }

  openStop(stop) {
    this.open(stop.at, stopPopup(this, stop));
  }

  showStop(stop) {
    const served = stop.visits.map((visit) => visit.trip);
    if (!tripsInFocus().some((trip) => served.includes(trip)))
      this.choose({ ...this.filtersFor(served), bus: null });
    this.closeIn(stop.at);
    this.openStop(stop);
  }

  showStudent(student) {
    const filters = this.filtersFor(student.trips);
    const bus = student.trips.find((trip) => trip.session === filters.session)?.bus ?? null;
    byId("search").value = "";
    this.choose({ ...filters, bus, student });
    const home = homeOf(student);
    const points = [home.at, home.stop?.at].filter(Boolean);
    if (points.length) this.fit([...points, ...decodeLine(home.line ?? "")]);
    this.focusDetails();
  }

  /** Open the home at a point of the screen, and say whether there was one. */
  showHomeAt(point) {
    const students = homeAt(new View(this.map), point);
    if (!students.length) return false;
    this.open(homeOf(students[0]).at, studentCards(this, students));
    return true;
  }

  openConcern(item) {
    this.open(item.at, concernPopup(this, item));
  }

  /** Go to a concern, with one of its trips in view. */
  showConcern(item) {
    if (item.trips.length && !item.trips.some(passesFilters)) {
      const scrolled = byId("content").scrollTop;
      this.choose(this.filtersFor(item.trips));
      byId("content").scrollTop = scrolled;
    }
    this.closeIn(item.at);
    this.openConcern(item);
  }
}

function listenToPanel(app) {
  const search = byId("search");
  const results = () => [...document.querySelectorAll("#results button")];
  search.oninput = () => app.fillPanel();
  search.onfocus = () => byId("panel").classList.add("tall");
  search.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    // Or the same key press would go on to click whatever has the focus next.
    event.preventDefault();
    results()[0]?.click();
  };
  byId("school").onchange = (event) => app.filter({ school: plan.schools[event.target.value] ?? null });
  for (const button of byId("sessions").children)
    button.onclick = () => app.filter({ session: button.value });
  byId("grip").onclick = (event) =>
    event.target.setAttribute("aria-expanded", byId("panel").classList.toggle("tall"));
  document.addEventListener("keydown", (event) => {
    const order = [search, ...results()];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && order.includes(event.target)) {
      event.preventDefault();
      order[order.indexOf(event.target) + step]?.focus();
    } else if (event.key === "Escape" && search.value) {
      Object.assign(search, { value: "" }).focus();
      app.fillPanel();
    } else if (event.key === "Escape" && (chosen.bus || chosen.student)) {
      app.pickBus(null);
    }
  });
}

/** Read the plan from the page, and link its lists to each other. */
function loadPlan() {
  Object.assign(plan, JSON.parse(byId("plan-data").textContent));
  const trips = plan.buses.flatMap((bus) => bus.trips.map((trip) => Object.assign(trip, { bus })));
  const tripsById = new Map(trips.map((trip) => [trip.id, trip]));

  for (const stop of plan.stops) Object.assign(stop, { world: toWorld(stop.at), visits: [], students: [] });
  for (const trip of trips) {
    trip.schools = trip.schools.map((place) => plan.schools[place]);
    trip.visits = trip.rows.filter((entry) => entry.kind === "stop");
    for (const visit of trip.visits) {
      Object.assign(visit, { trip, stop: plan.stops[visit.stop] });
      visit.stop.visits.push(visit);
    }
  }
  for (const student of plan.students) {
    student.school = plan.schools[student.school];
    student.trips = student.trips.map((id) => tripsById.get(id));
    // `am` and `pm` each hold a home, its walk and its stop. For most students they are the same.
    student.homes = student.pm ? [student.am, student.pm] : [student.am];
    student.pm ??= student.am;
    for (const home of student.homes)
      Object.assign(home, { world: home.at && toWorld(home.at), stop: plan.stops[home.stop] });
    for (const stop of new Set(student.homes.map((home) => home.stop))) stop?.students.push(student);
  }
  for (const topic of [...plan.problems, ...plan.safety]) {
    for (const item of topic.items)
      Object.assign(item, { topic, trips: item.trips.map((id) => tripsById.get(id)) });
  }

  plan.trips = trips;
  chosen.session = trips.some((trip) => trip.session === "am") ? "am" : "pm";
}

export function start(map, busLayers) {
  loadPlan();
  // Folium's own tag forbids zooming the page, which readers with poor sight need.
  document.querySelector("meta[name=viewport]").content = "width=device-width, initial-scale=1";
  for (const [place, bus] of plan.buses.entries()) bus.layer = busLayers[place];
  setUpMap(map, plan);
  const app = new App(map);
  app.fit(plan.bounds);
  const linked = linkedSafetyItem();
  if (linked) linked.topic.open = true;
  app.choose({});
  map.on("moveend overlayadd overlayremove", () => app.paintSoon());
  map.on("click", (event) => app.showHomeAt(event.containerPoint));
  // In a notebook or a hidden tab, the map may have no size until later.
  if (!map.getSize().x) map.once("resize", () => app.fit(plan.bounds));
  listenToPanel(app);
  if (linked) app.showConcern(linked);
}

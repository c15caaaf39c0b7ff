// What the reader can do, and the redrawing that follows.

const CLOSE_ZOOM = 16;

class App {
  constructor(map) {
    this.map = map;
    this.streetSheet = !plan.tiles && new Sheet(map, "streets", 250, 200);
    this.topSheet = new Sheet(map, "names", 450, 0);
    this.marks = new Marks(this);
    this.lanes = new Map();
  }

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
    if (this.streetSheet) paintStreets(this.streetSheet, view);
    const names = this.streetSheet ? paintStreetNames(pen, view, room) : [];
    // A canvas says nothing to a screen reader by itself.
    const painted = dotted(arrows && counted(arrows, "arrow"), homes && counted(homes, "home"), names);
    Object.assign(this.topSheet.canvas, { role: "img", ariaLabel: `In view: ${painted}` });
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

  /** The least change of filters under which one of the trips shows. */
  filtersFor(wanted) {
    const trip =
      wanted.find(passesFilters) ?? wanted.find((each) => each.session === chosen.session) ?? wanted[0];
    return trip ? { session: trip.session, school: ofChosenSchool(trip.school) ? chosen.school : null } : {};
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

function start(map, busLayers) {
  // Folium's own tag forbids zooming the page, which readers with poor sight need.
  document.querySelector("meta[name=viewport]").content = "width=device-width, initial-scale=1";
  plan.buses.forEach((bus, place) => (bus.layer = busLayers[place]));
  map.options.renderer = L.canvas({ tolerance: 4 });
  Object.assign(map.options, { minZoom: 3, maxZoom: 19 });
  map.attributionControl.setPrefix("Leaflet");
  const credit = el("a", { href: "https://www.openstreetmap.org/copyright" }, plan.attribution);
  map.attributionControl.addAttribution(credit.outerHTML);
  if (plan.tiles)
    L.tileLayer(plan.tiles.url, { attribution: asHtml(plan.tiles.credit), maxZoom: 19 }).addTo(map);
  L.control.zoom().addTo(map);
  L.control.scale({ metric: !plan.miles, imperial: plan.miles }).addTo(map);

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

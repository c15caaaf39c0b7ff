// Steps 4 and 5: the plan on its map, what is chosen, and making an edit.

import { byId, counted, dotted, el, list } from "../../../outputs/static/map/dom.js";
import { decodeLine, View } from "../../../outputs/static/map/geometry.js";
import { homeAt, homeOf } from "../../../outputs/static/map/homes.js";
import {
  chosen,
  ofChosenSchool,
  passesFilters,
  plan,
  tripsInFocus,
} from "../../../outputs/static/map/plan.js";
import { PlanMap, setUpMap } from "../../../outputs/static/map/plan-map.js";
import { isGrave } from "../../../outputs/static/map/review.js";
import { searchResults } from "../../../outputs/static/map/search.js";
import { decodeStreets } from "../../../outputs/static/map/streets.js";
import { drawTrips } from "../../../outputs/static/map/trips.js";
import { ask, send, server } from "../api.js";
import { buttons, linkButton, quiet, refill } from "../controls.js";
import { MAP_OPTIONS, pickPlace } from "../picker.js";
import { DraggableMarks } from "./dragging.js";
import { panelParts } from "./panel.js";
import { concernCard } from "./review-panel.js";
import { chosenVisit, studentRow } from "./stop-panel.js";
import { applyUpdate, isRepeat, store, syncPlan } from "./store.js";
import { fillTimeline, showChosenLane } from "./timeline.js";
import { fillTools, listenToTools } from "./tools.js";

const FINDINGS_SHOWN = 4;

class Editor extends PlanMap {
  constructor(map) {
    super(map);
    this.marks.layer.remove();
    this.marks = new DraggableMarks(this);
    this.loads = store.loads;
    // Whether a move to another bus or stop is for the morning and the afternoon alike.
    this.allDay = true;
    map.on("moveend", () => this.paintSoon());
    map.on("click", (event) => byId("map").matches(".picking") || this.showHomeAt(event.containerPoint));
    new ResizeObserver(() => byId("map").clientWidth && map.invalidateSize()).observe(byId("map"));
  }

  /** The session that a move is for, or null for both. */
  get when() {
    return this.allDay ? null : chosen.session;
  }

  /** Show the plan as it stands. */
  redraw() {
    if (this.loads !== store.loads) {
      Object.assign(this, { loads: store.loads, streets: decodeStreets(plan.streets) });
      byId("effect").replaceChildren();
    }
    for (const bus of plan.buses) bus.layer ??= L.featureGroup().addTo(this.map);
    if (!chosen.bus?.trips.some(passesFilters)) chosen.bus = null;
    fillTools();
    this.fillPanel();
    fillTimeline(this);
    drawTrips(this);
    this.paintSoon();
  }

  fillPanel() {
    const query = byId("search").value.trim();
    refill(byId("content"), query ? [searchResults(this, query)] : panelParts(this));
  }

  /** Choose a bus, a stop or a student, or with nothing go back to the list. */
  choose(change) {
    const wasAtList = !(chosen.bus || chosen.stop || chosen.student);
    if (wasAtList) this.listScroll = byId("content").scrollTop;
    Object.assign(chosen, { bus: null, stop: null, student: null }, change);
    byId("search").value = "";
    this.map.closePopup();
    this.redraw();
    byId("content").scrollTop = chosen.bus || chosen.stop || chosen.student ? 0 : this.listScroll;
    byId("content").querySelector("h1")?.focus({ preventScroll: true });
    showChosenLane();
  }

  back() {
    const { bus, stop, student } = chosen;
    this.choose({ bus: (stop || student) && this.mode === "edit" ? bus : null });
    if (!chosen.bus) bus?.button?.focus();
  }

  pickBus(bus, change = {}) {
    this.choose({ ...change, bus });
    this.frame(tripsInFocus());
  }

  openStop(stop) {
    const trips = stop.visits.map((visit) => visit.trip);
    const filters = this.filtersFor(trips);
    const own = trips.filter(
      (trip) =>
        trip.session === filters.session &&
        trip.schools.some((school) => !filters.school || school === filters.school),
    );
    this.choose({
      ...filters,
      stop,
      bus: (own.find((trip) => trip.bus === chosen.bus) ?? own[0])?.bus ?? null,
    });
  }

  showStop(stop) {
    this.openStop(stop);
    if (this.map.getZoom() < 14 || !this.map.getBounds().pad(-0.1).contains(stop.at)) this.closeIn(stop.at);
  }

  showStudent(student) {
    const session = student[chosen.session].session ?? student.homes[0].session;
    const home = student[session];
    const school = ofChosenSchool(student.school) ? chosen.school : null;
    this.choose({ student, session, school, bus: home.trip?.bus ?? null });
    if (home.at) this.fit([home.at, home.stop?.at ?? home.at, ...decodeLine(home.line ?? "")]);
  }

  showHomeAt(point) {
    const students = homeAt(new View(this.map), point);
    if (students.length === 1) this.showStudent(students[0]);
    if (students.length > 1)
      this.open(homeOf(students[0]).at, list(students.map((student) => studentRow(this, student))));
    return students.length > 0;
  }

  openConcern(item) {
    this.open(item.at, concernCard(this, item));
  }

  /** Go to where a finding can be put right. */
  showConcern(item) {
    const student = isGrave(item.topic) && item.students.length === 1 && store.students.get(item.students[0]);
    if (student) this.showStudent(student);
    else if (item.at) {
      Object.assign(chosen, this.filtersFor(item.trips));
      this.redraw();
      this.closeIn(item.at);
      this.openConcern(item);
    } else if (store.stops.has(item.stop)) this.showStop(store.stops.get(item.stop));
    else if (item.trips.length) this.pickTrip(item.trips[0]);
  }

  pick(prompt) {
    return pickPlace(this.map, prompt, (text) => ask("locate", { text }));
  }

  /** Make some edits as one step. `label` says what was done. */
  edit(label, ...edits) {
    return this.step(label, "edit", { label, edits });
  }

  async step(label, name, values) {
    try {
      const update = await send(name, values);
      // An update says what differs from the step before, so it fits only a page that has that step.
      if (store.revision === server.status.planRevision - 1) applyUpdate(update);
      else await syncPlan();
      followChoice();
      this.map.closePopup();
      this.showEffect(label, update.effect, name);
    } finally {
      // After a refusal too, which puts a dragged stop back.
      this.redraw();
    }
  }

  undo() {
    return plan.undo && this.step(`Undone: ${plan.undo}`, "undo");
  }

  redo() {
    return plan.redo && this.step(plan.redo, "redo");
  }

  /** Say what an edit costs, and what it breaks. */
  showEffect(label, { costs, worse, solved }, step) {
    const keys = new Set(worse);
    const items = plan.findings.filter((item) => keys.has(item.key) && !item.accepted && !isRepeat(item));
    items.sort((a, b) => isGrave(b.topic) - isGrave(a.topic));
    const line = (item) => el(isGrave(item.topic) ? "p.banner.alarm" : "p.banner", {}, item.message);
    this.tell(
      label,
      step !== "undo" && linkButton("Undo", () => this.undo()),
      quiet(dotted(costs.length ? costs : "No change in driving or cost", "saved")),
      step === "set_hazard" && hazardAdvice(items),
      solved > 0 && el("p.good", {}, `✓ ${counted(solved, "problem")} solved`),
      items.slice(0, FINDINGS_SHOWN).map(line),
      items.length > FINDINGS_SHOWN &&
        el("a", { href: "#review" }, `And ${items.length - FINDINGS_SHOWN} more`),
    );
  }

  tell(title, action, ...lines) {
    const close = linkButton("Close", () => byId("effect").replaceChildren());
    byId("effect").replaceChildren(
      el("div.block", {}, buttons(el("b.grow", {}, title), action, close), ...lines),
    );
  }
}

function hazardAdvice(items) {
  const count = new Set(items.filter((item) => isGrave(item.topic)).flatMap((item) => item.students)).size;
  if (!count) return quiet("Every walk was checked again, and none has a new problem.");
  const update = el("a", { href: "#plan" }, "Update the plan");
  const who = counted(count, "student needs", "students need");
  return el("p", {}, `${who} another stop. `, update, " to find them.");
}

/** A chosen stop or student that has gone to another bus takes the map along. */
function followChoice() {
  if (chosen.student) chosen.bus = homeOf(chosen.student).trip?.bus ?? null;
  else if (chosen.stop) chosen.bus = chosenVisit()?.trip.bus ?? null;
}

let editor;

export function showEditor(mode) {
  if (!editor) {
    const map = L.map("map", MAP_OPTIONS);
    setUpMap(map, plan);
    editor = new Editor(map);
    chosen.session = plan.trips.some((trip) => trip.session === "am") ? "am" : "pm";
    editor.fit(plan.bounds);
    listenToTools(editor);
  }
  editor.map.invalidateSize();
  if (!editor.map.getBounds().intersects(plan.bounds)) editor.fit(plan.bounds);
  if (editor.mode === mode) editor.redraw();
  else {
    byId("effect").replaceChildren();
    Object.assign(editor, { mode }).choose({});
    byId("content").scrollTop = 0;
    if (mode === "review") editor.fit(plan.bounds);
  }
}

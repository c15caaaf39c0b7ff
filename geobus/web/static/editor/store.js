// The editor's copy of the plan, linked as the map's shared code expects it.

import { byId, counted, dotted } from "../../../outputs/static/map/dom.js";
import { toWorld } from "../../../outputs/static/map/geometry.js";
import { chosen, plan } from "../../../outputs/static/map/plan.js";
import { ACCEPTED } from "../../../outputs/static/map/review.js";
import { ask, server } from "../api.js";

export const store = {
  revision: null,
  tables: null,
  stops: new Map(),
  students: new Map(),
  trips: new Map(),
  loads: 0,
};

/** Fetch the plan, unless the page has it as it stands. */
export async function syncPlan() {
  const { planRevision } = server.status;
  if (planRevision === store.revision) return;
  if (planRevision !== null) {
    const { tables, students, ...whole } = await ask("whole_plan");
    for (const bus of plan.buses ?? []) bus.layer?.remove();
    Object.assign(plan, whole, { students });
    Object.assign(store, { tables, stops: new Map(), loads: store.loads + 1 });
    store.students = new Map(students.map((student) => [student.id, student]));
    for (const student of students) student.school = plan.schools[student.school];
    linkPlan();
    byId("title").textContent = plan.title;
  }
  store.revision = planRevision;
}

/** Take in what an edit has changed. */
export function applyUpdate({ tables, effect: _, schools, ...summary }) {
  for (const id of Object.keys(tables.buses)) store.tables.buses[id]?.layer?.remove();
  for (const [name, entries] of Object.entries(tables)) {
    for (const [key, entry] of Object.entries(entries)) {
      if (entry) store.tables[name][key] = entry;
      else delete store.tables[name][key];
    }
  }
  for (const [place, school] of schools.entries()) Object.assign(plan.schools[place], school);
  Object.assign(plan, summary);
  store.revision = server.status.planRevision;
  linkPlan();
}

function linkPlan() {
  plan.stops = Object.values(store.tables.stops).map((entry) => {
    // A trip that has not changed still points at its stops, so they are kept and filled anew.
    const stop = Object.assign(store.stops.get(entry.id) ?? {}, entry, {
      world: toWorld(entry.at),
      visits: [],
    });
    store.stops.set(stop.id, stop);
    return stop;
  });
  plan.buses = Object.values(store.tables.buses).sort((a, b) =>
    a.id.localeCompare(b.id, "en", { numeric: true }),
  );
  for (const bus of plan.buses) for (const trip of bus.trips) if (!trip.bus) linkTrip(trip, bus);
  plan.trips = plan.buses.flatMap((bus) => bus.trips);
  store.trips = new Map(plan.trips.map((trip) => [trip.id, trip]));
  for (const visit of plan.trips.flatMap((trip) => trip.visits)) visit.stop.visits.push(visit);
  linkStudents();
  linkFindings();
  chosen.bus = (chosen.bus && store.tables.buses[chosen.bus.id]) ?? null;
  chosen.stop =
    (chosen.stop && store.tables.stops[chosen.stop.id] && store.stops.get(chosen.stop.id)) ?? null;
  chosen.student = (chosen.student && store.students.get(chosen.student.id)) ?? null;
  chosen.school = plan.schools.find(({ name }) => name === chosen.school?.name) ?? null;
}

function linkTrip(trip, bus) {
  const visits = trip.rows.filter((entry) => entry.kind === "stop");
  for (const [place, visit] of visits.entries())
    Object.assign(visit, { trip, stop: store.stops.get(visit.stop), rides: trip.rides[place] });
  Object.assign(trip, {
    bus,
    visits,

    schools: trip.schools.map((at) => plan.schools[at]),
  });
}

/** Give each student `am` and `pm`: the home, walk and stop of each ride. */
function linkStudents() {
  for (const student of plan.students)
    Object.assign(student, { am: {}, pm: {}, homes: [], trips: [], status: "rides" });
  const link = (ride, trip, walksToSchool) => {
    const student = store.students.get(ride.student);
    if (!student) return;
    ride.home ??= {
      ...ride,
      world: ride.at && toWorld(ride.at),
      stop: store.stops.get(ride.stop),
      trip,
      walksToSchool,
    };
    student[ride.session] = ride.home;
    student.homes.push(ride.home);
    if (trip) student.trips.push(trip);
    else if (!walksToSchool) student.status = "unplanned";
  };
  for (const trip of plan.trips)
    for (const rides of trip.rides) for (const ride of rides) link(ride, trip, false);
  for (const ride of Object.values(store.tables.walkers)) link(ride, null, true);
  for (const ride of plan.unassigned) link(ride, null, false);
}

function linkFindings() {
  const wasOpen = new Set(
    [...(plan.problems ?? []), ...(plan.safety ?? [])].filter(({ open }) => open).map(({ name }) => name),
  );
  const topics = new Map(
    Object.entries(plan.topics).map(([name, title]) => [
      name,
      { name, title, items: [], open: wasOpen.has(name) },
    ]),
  );
  plan.findings = Object.entries(store.tables.findings).map(([key, entry]) => {
    const name = entry.accepted ? ACCEPTED : entry.topic;
    if (!topics.has(name)) topics.set(name, { name, title: name.replaceAll("_", " "), items: [] });
    const trips = entry.trips.flatMap((id) => store.trips.get(id) ?? []);
    return { ...entry, key, topic: topics.get(name), trips };
  });
  plan.findings.sort((a, b) => b.amount - a.amount || b.students.length - a.students.length);
  for (const item of plan.findings) item.topic.items.push(item);
  const filled = [...topics.values()].filter(({ items }) => items.length);
  plan.problems = filled.filter(({ items }) => items[0].severity !== "safety");
  plan.safety = filled.filter(({ items }) => items[0].severity === "safety");
  const { broken, unplanned } = problemCounts();
  Object.assign(byId("to-review"), { hidden: !(broken + unplanned), textContent: broken + unplanned });
}

function problemCounts() {
  const having = (severity) => plan.findings.filter((item) => item.severity === severity);
  const unplanned = new Set(having("unplanned").map((item) => item.students[0] ?? item.key));
  return { broken: having("broken_limit").length, unplanned: unplanned.size };
}

/** A student who lacks both buses needs one remedy, so gets one line. */
export const isRepeat = (item) =>
  item.severity === "unplanned" &&
  item.key.endsWith(" pm") &&
  item.key.replace(/pm$/, "am") in store.tables.findings;

export function problemsText() {
  const { broken, unplanned } = problemCounts();
  return dotted(
    broken && counted(broken, "limit is broken", "limits are broken"),
    unplanned && counted(unplanned, "student has no bus", "students have no bus"),
  );
}

/** The places of the schools that a visit's riders attend. */
export const schoolsAt = (visit) => [...new Set(visit.rides.map((ride) => ride.school))];
export const nameOf = (student) => student.name || `Student ${student.id}`;

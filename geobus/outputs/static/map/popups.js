// What a click on a stop, a home or a school tells.

import { busMark, dotted, el, row } from "./dom.js";
import { plan, SESSION_NAMES, schoolNames } from "./plan.js";

export const boarding = (visit) =>
  `${visit.students} ${visit.trip.session === "am" ? "on" : "off"}, ${visit.load} on board`;

function visitRow(app, visit, detail) {
  const { bus, session } = visit.trip;
  const title = `${visit.time} · ${bus.name}, stop ${visit.number}`;
  return row(busMark(bus), title, dotted(SESSION_NAMES[session], detail), () => app.pickTrip(visit.trip));
}

export function stopPopup(app, stop) {
  const school = (visit) => plan.schools.length > 1 && schoolNames(visit.trip);
  const visits = [...stop.visits].sort((a, b) => a.trip.session.localeCompare(b.trip.session));
  const names = stop.students.map((student, place) => [
    place > 0 && ", ",
    el(
      "button.link",
      { type: "button", onclick: () => app.showStudent(student) },
      student.name || student.id,
    ),
  ]);
  return el(
    "div",
    {},
    el("h3", {}, stop.name),
    el("p.quiet", {}, `Stop ${stop.id}`),
    visits.map((visit) => visitRow(app, visit, dotted(boarding(visit), school(visit)))),
    names.length > 0 && el("p", {}, names),
  );
}

export function travelOf(student, home) {
  const walk = home.walk ? ` ${home.walk}` : "";
  if (student.status === "withdrawn") return "Withdrawn";
  if (home.walksToSchool) return `Walks${walk} to school`;
  if (student.status === "unplanned") return "Not planned";
  if (!home.stop) return "No bus";
  return walk ? `Walks${walk} to ${home.stop.name}` : `Stop: ${home.stop.name}`;
}

/** A student's home, stop and buses: once, or for each session if the afternoon's differ. */
function homeCard(app, student, home) {
  const sessions = Object.keys(SESSION_NAMES).filter((session) => student[session] === home);
  const visits = (home.stop?.visits ?? []).filter(
    ({ trip }) => student.trips.includes(trip) && sessions.includes(trip.session),
  );
  return [
    sessions.length === 1 && el("h4", {}, SESSION_NAMES[sessions[0]]),
    [home.address, travelOf(student, home)].map((text) => text && el("p.sentence", {}, text)),
    visits.map((visit) => visitRow(app, visit)),
  ].flat();
}

export const aboutStudent = (student) =>
  dotted(`Id ${student.id}`, student.grade && `grade ${student.grade}`, student.school?.name);

/** All about some students: siblings, and neighbours in one building, share a point of the map. */
export function studentCards(app, students) {
  const about = (student) => [
    el("h3", {}, student.name || student.id),
    el("p.quiet", {}, dotted(aboutStudent(student), student.wheelchair && "wheelchair")),
    student.note && el("p.sentence", {}, student.note),
    student.homes.flatMap((home) => homeCard(app, student, home)),
  ];
  return el(
    "div",
    {},
    students.map((student) => el("section", {}, about(student))),
  );
}

export const textPopup = (title, lines) =>
  el(
    "div",
    {},
    el("h3", {}, title),
    lines.map((line) => el("p.sentence", {}, line)),
  );

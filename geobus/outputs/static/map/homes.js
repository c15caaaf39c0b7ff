// Students' homes and walks. The shared map is given no students, so there this paints nothing.

import { decodeLine, toWorld } from "./geometry.js";
import { chosen, ofChosenSchool, plan } from "./plan.js";
import { traceLine } from "./sheet.js";

const MOST_WALKS = 700;
const HOME_REACH_PX = 9;

const tripOf = (student) => student.trips.find((trip) => trip.session === chosen.session);
export const homeOf = (student) => student[chosen.session];

function homesInView(view) {
  const inFocus = (student) =>
    (chosen.bus ? tripOf(student)?.bus === chosen.bus : true) && ofChosenSchool(student.school);
  return plan.students.filter(
    (student) =>
      homeOf(student).world &&
      (student === chosen.student || inFocus(student)) &&
      view.holds(view.toScreen(homeOf(student).world), 100),
  );
}

/** Paint the homes in view, and their walks where few enough to follow. Returns how many homes. */
export function paintHomes(pen, view) {
  const students = homesInView(view);
  const colourOf = (student) =>
    student.status === "unplanned"
      ? "#b3261e"
      : ((tripOf(student) ?? student.trips[0])?.bus.colour ?? "#556070");
  const few = students.length <= MOST_WALKS;
  pen.setLineDash([1, 4]);
  for (const student of students) {
    const picked = student === chosen.student;
    const home = homeOf(student);
    if (!home.line || !(picked || (few && home.stop))) continue;
    home.walkPoints ??= decodeLine(home.line).map(toWorld);
    Object.assign(pen, {
      strokeStyle: picked ? "#1b2430" : colourOf(student),
      lineWidth: picked ? 3.5 : 1.8,
    }).beginPath();
    traceLine(pen, view, [home.world, ...home.walkPoints]);
    pen.stroke();
  }
  pen.setLineDash([]);
  for (const student of students) {
    const { x, y } = view.toScreen(homeOf(student).world);
    const side = student === chosen.student ? 12 : few ? 7 : Math.max(2, Math.min(view.zoom - 10, 6));
    const walks = homeOf(student).walksToSchool;
    Object.assign(pen, {
      fillStyle: walks ? "#fff" : colourOf(student),
      strokeStyle: walks ? "#556070" : "#fff",
      lineWidth: 1,
    });
    pen.fillRect(x - side / 2, y - side / 2, side, side);
    if (few || walks) pen.strokeRect(x - side / 2, y - side / 2, side, side);
  }
  return students.length;
}

/** The students of the home nearest to a point of the screen, if one is in reach. */
export function homeAt(view, point) {
  const gap = (student) => view.toScreen(homeOf(student).world).distanceTo(point);
  const near = homesInView(view)
    .filter((student) => gap(student) <= HOME_REACH_PX)
    .sort((a, b) => gap(a) - gap(b));
  return near.filter((student) => gap(student) - gap(near[0]) < 0.5);
}

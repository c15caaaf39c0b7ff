// The plan, with its lists linked to each other, and what the reader has chosen to see of it.

import { el, inColourOf } from "./dom.js";
import { decodeLine, toWorld, withoutRepeats } from "./geometry.js";

export const plan = {};

export const SESSION_NAMES = { am: "Morning", pm: "Afternoon" };
export const chosen = {
  session: "am",
  school: null,
  bus: null,
  student: null,
};

export const ofChosenSchool = (school) => !chosen.school || school === chosen.school;
export const passesFilters = (trip) => trip.session === chosen.session && trip.schools.some(ofChosenSchool);

export const schoolNames = (trip) => trip.schools.map(({ name }) => name).join(", then ");

/** The trips in full colour: those of the chosen bus, or all that pass the filters. */
export const tripsInFocus = () => (chosen.bus?.trips ?? plan.trips).filter(passesFilters);

/** A letter that tells apart the trips of the chosen bus, if it has several. */
export function tripLetter(trip) {
  const siblings = trip.bus === chosen.bus ? tripsInFocus() : [];
  return siblings.length > 1 ? String.fromCharCode(65 + (siblings.indexOf(trip) % 26)) : "";
}

export const stopMark = (visit) =>
  el("b.stop-mark", inColourOf(visit.trip.bus), tripLetter(visit.trip) + visit.number);

/** A trip's path, decoded when first needed, as the part with students on board and the deadhead. */
export function pathOf(trip) {
  if (!trip.path) {
    const points = decodeLine(trip.line);
    const position = trip.visits.at(trip.session === "am" ? 0 : -1).stop.at;
    const parts = [
      [...points.slice(0, trip.cut + 1), position],
      [position, ...points.slice(trip.cut + 1)],
    ];
    const [deadhead, loaded] = (trip.session === "am" ? parts : parts.reverse()).map(withoutRepeats);
    trip.path = { deadhead, loaded, world: loaded.map(toWorld) };
  }
  return trip.path;
}

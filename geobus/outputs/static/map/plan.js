// The plan, with its lists linked to each other, and what the reader has chosen to see of it.

const plan = JSON.parse(byId("plan-data").textContent);
const trips = plan.buses.flatMap((bus) => bus.trips.map((trip) => Object.assign(trip, { bus })));
const tripsById = new Map(trips.map((trip) => [trip.id, trip]));

for (const stop of plan.stops) Object.assign(stop, { world: toWorld(stop.at), visits: [], students: [] });
for (const trip of trips) {
  trip.school = plan.schools[trip.school];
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

const SESSION_NAMES = { am: "Morning", pm: "Afternoon" };
const chosen = {
  session: trips.some((trip) => trip.session === "am") ? "am" : "pm",
  school: null,
  bus: null,
  student: null,
};

const ofChosenSchool = (school) => !chosen.school || school === chosen.school;
const passesFilters = (trip) => trip.session === chosen.session && ofChosenSchool(trip.school);

/** The trips in full colour: those of the chosen bus, or all that pass the filters. */
const tripsInFocus = () => (chosen.bus?.trips ?? trips).filter(passesFilters);

/** A letter that tells apart the trips of the chosen bus, if it has several. */
function tripLetter(trip) {
  const siblings = trip.bus === chosen.bus ? tripsInFocus() : [];
  return siblings.length > 1 ? String.fromCharCode(65 + (siblings.indexOf(trip) % 26)) : "";
}

const stopMark = (visit) =>
  el("b.stop-mark", inColourOf(visit.trip.bus), tripLetter(visit.trip) + visit.number);

/** A trip's path, decoded when first needed, as the part with students on board and the deadhead. */
function pathOf(trip) {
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

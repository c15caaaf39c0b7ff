// The plan, with its lists linked to each other, and what the reader has chosen to see of it.

const plan = JSON.parse(byId("plan-data").textContent);
const trips = plan.buses.flatMap((bus) => bus.trips.map((trip) => Object.assign(trip, { bus })));
const tripsById = new Map(trips.map((trip) => [trip.id, trip]));

for (const stop of plan.stops) Object.assign(stop, { world: toWorld(stop.at), calls: [], students: [] });
for (const trip of trips) {
  trip.school = plan.schools[trip.school];
  trip.visits = trip.calls.filter((call) => call.kind === "stop");
  for (const call of trip.visits) {
    Object.assign(call, { trip, stop: plan.stops[call.stop] });
    call.stop.calls.push(call);
  }
}
for (const student of plan.students) {
  student.world = student.at && toWorld(student.at);
  student.school = plan.schools[student.school];
  student.stop = plan.stops[student.stop];
  student.trips = student.trips.map((id) => tripsById.get(id));
  student.stop?.students.push(student);
}
for (const item of plan.review.flatMap((topic) => topic.items))
  item.trips = item.trips.map((id) => tripsById.get(id));

const SESSION_NAMES = { am: "Morning", pm: "Afternoon" };
const GRAVE_TOPICS = ["broken_limit", "unplanned"];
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

const stopMark = (call) => el("b.stop-mark", inColourOf(call.trip.bus), tripLetter(call.trip) + call.number);

/** A trip's path, decoded when first needed, as the part with students on board and the empty drive. */
function pathOf(trip) {
  if (!trip.path) {
    const points = decodeLine(trip.line);
    const position = trip.visits.at(trip.session === "am" ? 0 : -1).stop.at;
    const parts = [
      [...points.slice(0, trip.cut + 1), position],
      [position, ...points.slice(trip.cut + 1)],
    ];
    const [empty, loaded] = (trip.session === "am" ? parts : parts.reverse()).map(withoutRepeats);
    trip.path = { empty, loaded, world: loaded.map(toWorld) };
  }
  return trip.path;
}

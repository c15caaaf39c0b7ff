// What a click on a stop, a home or a school tells.

const boarding = (call) =>
  `${call.students} ${call.trip.session === "am" ? "on" : "off"}, ${call.load} on board`;

function callRow(app, call, detail) {
  const { bus, session } = call.trip;
  const title = `${call.time} · ${bus.name}, stop ${call.number}`;
  return row(busMark(bus), title, dotted(SESSION_NAMES[session], detail), () => app.pickTrip(call.trip));
}

function stopPopup(app, stop) {
  const school = (call) => plan.schools.length > 1 && call.trip.school.name;
  const calls = [...stop.calls].sort((a, b) => a.trip.session.localeCompare(b.trip.session));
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
    calls.map((call) => callRow(app, call, dotted(boarding(call), school(call)))),
    names.length > 0 && el("p", {}, names),
  );
}

function travelOf(student) {
  const walk = student.walk ? ` ${student.walk}` : "";
  if (student.status === "unplanned") return "Not planned";
  if (student.status === "walks") return `Walks${walk} to school`;
  return walk ? `Walks${walk} to ${student.stop?.name}` : `Stop: ${student.stop?.name}`;
}

const aboutStudent = (student) =>
  dotted(`Id ${student.id}`, student.grade && `grade ${student.grade}`, student.school?.name);

/** All about some students: siblings, and neighbours in one building, share a point of the map. */
function studentCards(app, students) {
  const about = (student) => [
    el("h3", {}, student.name || student.id),
    el("p.quiet", {}, dotted(aboutStudent(student), student.wheelchair && "wheelchair")),
    [student.address, travelOf(student), student.note].map((text) => text && el("p.sentence", {}, text)),
    (student.stop?.calls ?? [])
      .filter((call) => student.trips.includes(call.trip))
      .map((call) => callRow(app, call)),
  ];
  return el(
    "div",
    {},
    students.map((student) => el("section", {}, about(student))),
  );
}

const textPopup = (title, lines) =>
  el(
    "div",
    {},
    el("h3", {}, title),
    lines.map((line) => el("p.sentence", {}, line)),
  );

/** Where in the office's table a concern comes from. */
const sourceOf = (item) => dotted(item.row && `${item.file || "Table"}, row ${item.row}`, item.id, item.name);

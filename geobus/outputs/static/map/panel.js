// The side panel: totals, what needs review and the buses; or one bus's timetable.

function overview(app) {
  const totals = (chosen.school ?? plan).totals.map(([label, value]) =>
    el("div", {}, el("dt", {}, label), el("dd", {}, value)),
  );
  const buses = plan.buses.filter((bus) => bus.trips.some(passesFilters));
  return [
    el("dl.totals", {}, totals),
    reviewList(app),
    el("h2", {}, `${SESSION_NAMES[chosen.session]} buses`),
    buses.length
      ? Object.assign(list(buses.map((bus) => busRow(app, bus))), { id: "buses" })
      : el("p.quiet", {}, "No bus runs for this choice."),
  ];
}

function busRow(app, bus) {
  const shown = bus.trips.filter(passesFilters);
  const calls = shown
    .flatMap((trip) => trip.calls)
    .filter((call) => call.kind === "stop" || call.kind === "school");
  const sum = (count) => shown.reduce((total, trip) => total + count(trip), 0);
  const schools = plan.schools.length > 1 && [...new Set(shown.map((trip) => trip.school.name))].join(", ");
  const detail = dotted(
    `${calls[0].time} – ${calls.at(-1).time}`,
    counted(
      sum((trip) => trip.visits.length),
      "stop",
    ),
    counted(
      sum((trip) => trip.riders),
      "rider",
    ),
  );
  bus.button = row(busMark(bus), schools || bus.name, detail, () => app.pickBus(bus));
  bus.button.ariaLabel = dotted(bus.name, schools, detail);
  return bus.button;
}

function reviewList(app) {
  const topics = plan.review.flatMap((topic) => {
    const items = topic.items.filter(
      (item) => !item.trips.length || item.trips.some((trip) => ofChosenSchool(trip.school)),
    );
    const count = items.reduce((total, item) => total + item.count, 0);
    if (!count) return [];
    const itemRow = (item) =>
      row(null, item.message, sourceOf(item), item.lat !== null && (() => app.showConcern(topic, item)));
    const summary = el("summary", {}, topic.title, el("b", {}, count.toLocaleString("en")));
    const details = el(GRAVE_TOPICS.includes(topic.topic) ? "details.grave" : "details", {}, summary);
    // A topic can have thousands of lines, so they are made when it is first opened.
    details.addEventListener("toggle", () => details.append(list(items.map(itemRow))), { once: true });
    details.addEventListener("toggle", () => (topic.open = details.open));
    return Object.assign(details, { open: topic.open ?? (topic.topic === "broken_limit" && count <= 5) });
  });
  return topics.length > 0 && el("section", { id: "review" }, el("h2", {}, "Needs review"), topics);
}

/** The chosen student, told of here since a popup would cover their walk, and the chosen bus. */
function details(app) {
  return [
    el("button.link", { id: "back", type: "button", onclick: () => app.pickBus(null) }, "‹ All buses"),
    chosen.student && Object.assign(studentCards(app, [chosen.student]), { id: "student" }),
    ...(chosen.bus ? busTimetable(app, chosen.bus) : []),
  ];
}

function busTimetable(app, bus) {
  return [
    el("h2.bus-title", {}, bus.name),
    el(
      "p.bus-facts.quiet",
      {},
      dotted(bus.seats > 0 && counted(bus.seats, "seat"), bus.depot && `from ${bus.depot}`),
    ),
    ...tripsInFocus().map((trip) => tripTable(app, trip)),
  ];
}

function tripTable(app, trip) {
  const morning = trip.session === "am";
  const letter = tripLetter(trip);
  const title = `${letter && `${letter}: `}${morning ? "To" : "From"} ${trip.school.name}`;
  const detail = dotted(`Trip ${trip.id}`, counted(trip.riders, "rider"), trip.facts);
  const headings = ["", "Time", "Stop"].map((text) => el("th", {}, text));
  const figures = [morning ? "On" : "Off", "Load"].map((text) => el("th.figure", {}, text));
  return el(
    "section.trip",
    {},
    el(
      "h3",
      {},
      row(null, title, detail, () => app.frame([trip])),
    ),
    el(
      "table",
      {},
      el("thead", {}, el("tr", {}, headings, figures)),
      el(
        "tbody",
        {},
        trip.calls.map((call) => callLine(app, call)),
      ),
    ),
  );
}

function callLine(app, call) {
  const figures = (...values) => values.map((value) => el("td.figure", {}, value));
  if (!call.stop) {
    const verb = { start: "Leave ", end: "Empty to ", school: "" }[call.kind];
    const cells = ["", call.time, verb + call.name].map((text) => el("td", {}, text));
    return el(`tr.${call.kind}`, {}, cells, figures("", call.load || ""));
  }
  const cells = [stopMark(call), call.time, el("button", { type: "button" }, call.stop.name)];
  const onclick = () => app.showStop(call.stop);
  return el(
    "tr.call",
    { onclick },
    cells.map((cell) => el("td", {}, cell)),
    figures(call.students, call.load),
  );
}

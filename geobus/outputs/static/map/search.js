// Finding a bus, a stop or, on the office map, a student.

import { busMark, counted, dotted, el, list, row } from "./dom.js";
import { homeOf } from "./homes.js";
import { plan } from "./plan.js";
import { aboutStudent, travelOf } from "./popups.js";

const MOST_RESULTS = 30;

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

const SEARCHED = [
  {
    title: "Buses",
    items: () => plan.buses,
    text: (bus) => bus.name,
    row: (app, bus) => row(busMark(bus), bus.name, counted(bus.trips.length, "trip"), () => app.showBus(bus)),
  },
  {
    title: "Students",
    items: () => plan.students,
    text: (student) =>
      dotted(
        student.name,
        student.id,
        student.homes.map((home) => home.address),
      ),
    row: (app, student) =>
      row(
        null,
        student.name || student.id,
        dotted(aboutStudent(student), travelOf(student, homeOf(student))),
        () => app.showStudent(student),
      ),
  },
  {
    title: "Stops",
    items: () => plan.stops,
    text: (stop) => dotted(stop.name, stop.id),
    row: (app, stop) => {
      const visits = stop.visits.map((visit) => `${visit.trip.bus.name} at ${visit.time}`);
      return row(null, stop.name, dotted(stop.id, visits), () => app.showStop(stop));
    },
  },
];

/** Return the items that hold every word of the query, whole words first. Accents and case do not count. */
function matches(kind, query) {
  const items = kind.items();
  if (kind.indexed !== items)
    Object.assign(kind, { indexed: items, texts: items.map((item) => ` ${folded(kind.text(item))} `) });
  const words = folded(query).split(/\s+/).filter(Boolean);
  const found = kind.texts.flatMap((text, place) =>
    words.every((word) => text.includes(word))
      ? { item: items[place], whole: words.filter((word) => text.includes(` ${word} `)).length }
      : [],
  );
  return found.sort((a, b) => b.whole - a.whole).map(({ item }) => item);
}

export function searchResults(app, query) {
  const sections = SEARCHED.flatMap((kind) => {
    const items = matches(kind, query);
    const more = items.length - MOST_RESULTS;
    if (!items.length) return [];
    return [
      el("h2", {}, kind.title),
      list(items.slice(0, MOST_RESULTS).map((item) => kind.row(app, item))),
      ...(more > 0
        ? [el("p.quiet", {}, `And ${more.toLocaleString("en")} more. Type more to narrow them down.`)]
        : []),
    ];
  });
  return el(
    "div",
    { id: "results" },
    sections.length ? sections : el("p.row.quiet", {}, `Nothing matches “${query}”.`),
  );
}

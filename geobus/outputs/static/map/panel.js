// The side panel: totals, what needs review and the buses; or one bus's timetable.

import { busMark, counted, dotted, el, list, row } from "./dom.js";
import {
  chosen,
  passesFilters,
  plan,
  SESSION_NAMES,
  schoolNames,
  stopMark,
  tripLetter,
  tripsInFocus,
} from "./plan.js";
import { studentCards } from "./popups.js";
import { reviewList } from "./review.js";

export const totalsList = (totals) =>
  el(
    "dl.totals",
    {},
    totals.map(([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value))),
  );

export function overview(app) {
  const buses = plan.buses.filter((bus) => bus.trips.some(passesFilters));
  return [
    totalsList((chosen.school ?? plan).totals),
    reviewList(app, "review", "Needs review", plan.problems),
    reviewList(app, "safety", "Safety review, worst first", plan.safety),
    el("h2", {}, `${SESSION_NAMES[chosen.session]} buses`),
    buses.length
      ? Object.assign(list(buses.map((bus) => busRow(app, bus))), { id: "buses" })
      : el("p.quiet", {}, "No bus runs for this choice."),
  ];
}

export function busRow(app, bus) {
  const shown = bus.trips.filter(passesFilters);
  const times = shown
    .flatMap((trip) => trip.rows)
    .filter(({ kind }) => kind === "stop" || kind === "school")
    .map(({ time }) => time);
  const sum = (count) => shown.reduce((total, trip) => total + count(trip), 0);
  const schools =
    plan.schools.length > 1 &&
    [...new Set(shown.flatMap((trip) => trip.schools).map(({ name }) => name))].join(", ");
  const detail = dotted(
    `${times[0]} – ${times.at(-1)}`,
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

/** The chosen student, told of here since a popup would cover their walk, and the chosen bus. */
export function details(app) {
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
  const title = `${letter && `${letter}: `}${morning ? "To" : "From"} ${schoolNames(trip)}`;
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
        trip.rows.map((entry) => timetableRow(app, entry)),
      ),
    ),
  );
}

function timetableRow(app, entry) {
  const figures = (...values) => values.map((value) => el("td.figure", {}, value));
  if (!entry.stop) {
    const verb = { start: "Leave ", end: "Empty to ", school: "" }[entry.kind];
    const cells = ["", entry.time, verb + entry.name].map((text) => el("td", {}, text));
    return el(`tr.${entry.kind}`, {}, cells, figures("", entry.load || ""));
  }
  const cells = [stopMark(entry), entry.time, el("button", { type: "button" }, entry.stop.name)];
  const onclick = () => app.showStop(entry.stop);
  return el(
    "tr.visit",
    { onclick },
    cells.map((cell) => el("td", {}, cell)),
    figures(entry.students, entry.load),
  );
}

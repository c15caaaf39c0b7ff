// The editor's side panel: which view it shows, the list of buses, and one bus's trips.

import { counted, dotted, el, list, row } from "../../../outputs/static/map/dom.js";
import { busRow, totalsList } from "../../../outputs/static/map/panel.js";
import {
  chosen,
  passesFilters,
  plan,
  SESSION_NAMES,
  schoolNames,
  stopMark,
  tripLetter,
  tripsInFocus,
} from "../../../outputs/static/map/plan.js";
import { boarding } from "../../../outputs/static/map/popups.js";
import { isGrave } from "../../../outputs/static/map/review.js";
import { acting, button, buttons, confirmed, dropDown, dropTarget, linkButton, quiet } from "../controls.js";
import { problemsBanner } from "../planning.js";
import {
  busTarget,
  draggable,
  draggedVisit,
  lockButton,
  moveTrip,
  optimiseBuses,
  reorderVisit,
  setHazard,
} from "./actions.js";
import { reviewPanel } from "./review-panel.js";
import { stopPanel, studentPanel } from "./stop-panel.js";
import { isRepeat } from "./store.js";

export function panelParts(app) {
  const parent = (chosen.stop || chosen.student) && app.mode === "edit" && chosen.bus;
  const title = parent ? parent.name : app.mode === "review" ? "Review" : "All buses";
  const back = linkButton(`‹ ${title}`, () => app.back(), { id: "back" });
  if (chosen.student) return [back, studentPanel(app, chosen.student)];
  if (chosen.stop) return [back, stopPanel(app, chosen.stop)];
  if (chosen.bus) return [back, busPanel(app, chosen.bus)];
  return app.mode === "review" ? reviewPanel(app) : busesPanel(app);
}

export const panelHead = (title, facts, ...more) =>
  el(
    "div.block",
    {},
    el("div", {}, el("h1", { tabIndex: -1, id: "panel-title" }, title), quiet(facts)),
    ...more,
  );

/** The broken limits and missing buses among the findings that pass a test. */
export const problemsOf = (test) =>
  plan.findings
    .filter((item) => isGrave(item.topic) && test(item) && !isRepeat(item))
    .map((item) => el("p.banner.alarm", {}, item.message));

export const brokenTrips = () =>
  new Set(plan.findings.filter((item) => item.severity === "broken_limit").flatMap((item) => item.trips));

function busesPanel(app) {
  const broken = brokenTrips();
  const rows = plan.buses
    .filter((bus) => bus.trips.some(passesFilters))
    .map((bus) => {
      const line = Object.assign(busRow(app, bus), { id: `bus-${bus.id}` });
      if (plan.lockedBuses.includes(bus.id)) line.append(el("small", {}, "locked"));
      if (bus.trips.some((trip) => broken.has(trip)))
        line.append(el("b.review-mark.grave", { title: "It breaks a limit" }, "!"));
      return busTarget(app, line, bus);
    });
  const undoings = [
    ...plan.closedRoads.map((point) => [
      "Closed road",
      point,
      "Open",
      () => app.edit("Opened the road", { edit: "CloseRoad", point, closed: false }),
    ]),
    ...plan.hazards.map((point) => ["Hazard", point, "Remove", () => setHazard(app, point, false)]),
  ].map(([title, point, verb, action], place) =>
    el(
      "div.item",
      {},
      row(null, `${place + 1}. ${title}`, "", () => app.closeIn(point)),
      button(verb, action),
    ),
  );
  return [
    plan.madeUp && el("p.banner", {}, "Example only: the students are made up."),
    chosen.school && el("h2", {}, "The whole district"),
    totalsList(plan.totals),
    plan.service.length > 0 && el("p.quiet.service", {}, dotted(plan.service)),
    problemsBanner(),
    el("h2", {}, `${SESSION_NAMES[chosen.session]} buses`),
    rows.length ? Object.assign(list(rows), { id: "buses" }) : quiet("No bus runs for this choice."),
    undoings.length > 0 && [el("h2", {}, "Closed roads and hazards"), list(undoings)],
  ];
}

function busPanel(app, bus) {
  const isLocked = plan.lockedBuses.includes(bus.id);
  const actions = buttons(
    lockButton(app, "bus", bus.id, bus.name),
    !isLocked && button("Optimise…", () => optimiseBuses(app, [bus])),
  );
  return [
    panelHead(
      bus.name,
      dotted(counted(bus.seats, "seat"), `${counted(bus.trips.length, "trip")} a day`, isLocked && "locked"),
      actions,
    ),
    problemsOf((item) => item.trips.some((trip) => trip.bus === bus)),
    tripsInFocus().map((trip) => tripSection(app, trip)),
    quiet(
      "Drag a stop in this list to reorder it. On the map, drag it along the street, or onto another bus's line.",
    ),
  ];
}

function tripSection(app, trip) {
  const letter = tripLetter(trip);
  const title = `${letter && `${letter}: `}${trip.session === "am" ? "To" : "From"} ${schoolNames(trip)}`;
  const detail = dotted(
    trip.schools.length > 1 && "Mixed",
    `${Math.ceil(trip.seatsUsed)} of ${trip.bus.seats} seats`,
    trip.facts,
  );
  const give = async () => {
    const others = plan.buses.filter((bus) => bus !== trip.bus).map((bus) => [bus.id, bus.name]);
    const select = dropDown(others, others[0][0], { ariaLabel: "Bus" });
    if (await confirmed("Give this trip to another bus", "Give the trip", select))
      await moveTrip(app, trip, select.value);
  };
  const head = el(
    "div.item",
    {},
    row(null, el("b", {}, title), detail, () => app.frame([trip])),
    plan.buses.length > 1 && button("Give to…", give),
  );
  const lines = trip.rows.map((entry) => {
    if (entry.stop) return visitLine(app, entry);
    const verb = { start: "Leave ", end: "Empty to ", school: "" }[entry.kind];
    return el(
      "div.row.place",
      {},
      el("time", {}, entry.time),
      el("span", {}, verb + entry.name),
      mixedRiders(trip, entry),
    );
  });
  return el("section.day-trip", {}, head, list(lines));
}

/** On a mixed trip, how many get off or on at a school. */
function mixedRiders(trip, { kind, name }) {
  if (kind !== "school" || trip.schools.length < 2) return null;
  const count = trip.rides.flat().filter((ride) => plan.schools[ride.school].name === name).length;
  return el("span.figure", {}, `${trip.session === "am" ? "−" : "+"}${count}`);
}

function visitLine(app, visit) {
  const { trip, stop } = visit;
  const place = trip.visits.indexOf(visit);
  const nudge = (sign, word, to) =>
    el(
      "button.nudge",
      {
        type: "button",
        id: `${word}-${trip.id}-${stop.id}`,
        ariaLabel: `Visit ${stop.name} ${word}`,
        title: `Visit it ${word}`,
        disabled: !trip.visits[to],
        onclick: acting(() => reorderVisit(app, visit, to)),
      },
      sign,
    );
  const riders = el(
    "span.figure",
    { title: boarding(visit) },
    `${trip.session === "am" ? "+" : "−"}${visit.students}`,
  );
  const open = el(
    "button.row",
    { type: "button", onclick: () => app.showStop(stop) },
    stopMark(visit),
    el("time", {}, visit.time),
    el("span", {}, stop.name),
    riders,
  );
  const line = draggable(
    el("div.item", {}, open, nudge("↑", "earlier", place - 1), nudge("↓", "later", place + 1)),
    { visit },
  );
  const accepts = () => draggedVisit()?.trip === trip && draggedVisit() !== visit;
  return dropTarget(line, accepts, () => reorderVisit(app, draggedVisit(), place));
}

// What needs review, and the safety review list: folded by topic, with a place to go to for each item.

import { busMark, dotted, el, list, row } from "./dom.js";
import { ofChosenSchool, plan, SESSION_NAMES, schoolNames } from "./plan.js";
import { textPopup } from "./popups.js";

export const ACCEPTED = "accepted";
const GRAVE_TOPICS = ["broken_limit", "unplanned"];
const MOST_LIMITS_UNFOLDED = 5;

export const isGrave = (topic) => GRAVE_TOPICS.includes(topic.name);

/** Where in the office's table a concern comes from. */
const sourceOf = (item) => dotted(item.row && `${item.file || "Table"}, row ${item.row}`, item.id, item.name);

export function reviewList(app, id, title, topics) {
  const folds = topics.flatMap((topic) => topicFold(app, topic));
  return folds.length > 0 && el("section.review", { id }, el("h2", {}, title), folds);
}

function topicFold(app, topic) {
  const items = topic.items.filter(
    (item) => !item.trips.length || item.trips.some((trip) => trip.schools.some(ofChosenSchool)),
  );
  const count = items.reduce((total, item) => total + item.count, 0);
  if (!count) return [];
  const itemRow = (item) =>
    row(
      item.rank && el("i.rank", {}, item.rank),
      item.message,
      sourceOf(item),
      item.at && (() => app.showConcern(item)),
    );
  const summary = el("summary", {}, el("b", {}, count.toLocaleString("en")), topic.title);
  const fold = el("details", { className: isGrave(topic) ? "grave" : topic.name }, summary);
  fold.open = topic.open ?? (topic.name === "broken_limit" && count <= MOST_LIMITS_UNFOLDED);
  // A topic can have thousands of lines, so they are made when it is first open.
  const fill = () => fold.open && fold.children.length === 1 && fold.append(list(items.map(itemRow)));
  fill();
  fold.ontoggle = () => {
    topic.open = fold.open;
    fill();
    app.paintSoon();
  };
  return fold;
}

export function concernPopup(app, item, ...actions) {
  const title = item.rank ? `${item.rank}. ${item.topic.title}` : item.topic.title;
  const popup = textPopup(title, [item.message, sourceOf(item)]);
  const tripRow = (trip) =>
    row(busMark(trip.bus), schoolNames(trip), SESSION_NAMES[trip.session], () => app.pickTrip(trip));
  popup.append(...actions, ...item.trips.map(tripRow));
  return popup;
}

/** The safety item that the page's address names, as the overview's links do. */
export const linkedSafetyItem = () =>
  plan.safety
    .flatMap((topic) => topic.items)
    .find((item) => item.at && location.hash === `#safety-${item.rank}`);

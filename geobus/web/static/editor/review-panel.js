// Step 5: students with no bus, broken limits and the safety list.

import { counted, el, list, row } from "../../../outputs/static/map/dom.js";
import { ofChosenSchool, plan } from "../../../outputs/static/map/plan.js";
import { ACCEPTED, concernPopup, isGrave } from "../../../outputs/static/map/review.js";
import { button, buttons, quiet, refill } from "../controls.js";
import { panelHead } from "./panel.js";
import { isRepeat, problemsText, store } from "./store.js";

const ITEMS_SHOWN = 100;
const MOST_UNGROUPED = 5;
const ADVICE = {
  street_crossing:
    "None of these streets is a busy road. If no child may cross, set “Curb side” to always under Start, and update the plan.",
  fast_road_stop: "By road, the fastest first.",
};

const openGroups = new Set();
const groupKey = (item) => `${item.topic.name} ${item.group[0]}`;

const acceptItems = (app, items, accepted) =>
  app.edit(
    `${accepted ? "Accepted" : "Reopened"} ${counted(items.length, "safety item")}`,
    ...items.map(({ key }) => ({ edit: "Accept", key, accepted })),
  );

const acceptButton = (app, item, properties) =>
  item.severity === "safety" &&
  button(item.accepted ? "Reopen" : "Accept", () => acceptItems(app, [item], !item.accepted), properties);

export function reviewPanel(app) {
  const folds = (topics) =>
    el(
      "section.review",
      {},
      topics.map((topic) => topicFold(app, topic)),
    );
  const open = plan.findings.filter((item) => item.severity === "safety" && !item.accepted).length;
  return [
    panelHead("Review", problemsText() || "✓ Every student is planned, and every limit is kept."),
    folds(plan.problems),
    el("h2", {}, "Safety list, worst first"),
    quiet(
      open
        ? "The rules allow these. Look at each, then change it or accept it."
        : "✓ Nothing is left to look at.",
    ),
    folds(plan.safety),
  ];
}

function topicFold(app, topic) {
  const ofSchool = (item) =>
    item.trips.length
      ? item.trips.some((trip) => trip.schools.some(ofChosenSchool))
      : !store.students.has(item.students[0]) || ofChosenSchool(store.students.get(item.students[0]).school);
  const items = topic.items.filter((item) => ofSchool(item) && !isRepeat(item));
  const isGrouped = items.length > MOST_UNGROUPED && topic.name !== ACCEPTED && items[0].group;
  const fill = (body) => (isGrouped ? fillGroups : fillItems)(app, body, items, topic.name);
  const look = { id: `topic-${topic.name}`, className: isGrave(topic) ? "grave" : topic.name };
  const onToggle = (open) => {
    topic.open = open;
    app.paintSoon();
  };
  return items.length > 0 && fold({ ...look, title: topic.title, open: topic.open, onToggle }, items, fill);
}

/** A topic can have thousands of lines, so they are made only while it is open. */
function fold({ id, className, title, open = false, onToggle }, items, fill) {
  const body = el("div");
  const summary = el("summary", { id }, el("b", {}, items.length.toLocaleString("en")), title);
  const details = el("details", { className, open }, summary, body);
  if (open) fill(body);
  details.ontoggle = () => {
    if (details.open === open) return;
    open = details.open;
    if (open) fill(body);
    onToggle(open);
  };
  return details;
}

/** One decision can settle a group: all the stops of one road, or all crossings that are alike. */
function fillGroups(app, body, items, topicName) {
  const groups = new Map();
  for (const item of items) {
    const [title, weight] = item.group;
    const group = groups.get(title) ?? groups.set(title, { title, weight, items: [] }).get(title);
    group.weight = Math.max(group.weight, weight);
    group.items.push(item);
  }
  const ranked = [...groups.values()].sort((a, b) => b.weight - a.weight || b.items.length - a.items.length);
  const groupFold = ({ title, items: own }, place) => {
    const [id, key] = [`group-${topicName}-${place}`, groupKey(own[0])];
    const onToggle = (open) => {
      if (open) openGroups.add(key);
      else openGroups.delete(key);
      const places = own.map((item) => item.at).filter(Boolean);
      if (open && places.length) app.fit(places);
      app.paintSoon();
    };
    const fill = (inner) => fillItems(app, inner, own, id);
    return fold({ id, className: "group", title, open: openGroups.has(key), onToggle }, own, fill);
  };
  refill(body, [ADVICE[topicName] && el("p.advice.quiet", {}, ADVICE[topicName]), ranked.map(groupFold)]);
}

function fillItems(app, body, items, id, count = ITEMS_SHOWN) {
  const line = (item, place) => {
    const canShow = item.at || item.trips.length || item.students.length;
    const text = row(null, item.message, "", canShow && (() => app.showConcern(item)));
    const fix = canShow && isGrave(item.topic) && button("Fix", () => app.showConcern(item));
    return el("div.item", {}, text, fix, acceptButton(app, item, { id: `accept-${id}-${place}` }));
  };
  const [{ severity, accepted }] = items;
  const all = () => acceptItems(app, items, !accepted);
  const more = () => fillItems(app, body, items, id, count + ITEMS_SHOWN);
  refill(body, [
    severity === "safety" &&
      items.length > 1 &&
      el("div.advice", {}, button(`${accepted ? "Reopen" : "Accept"} all ${items.length}`, all)),
    list(items.slice(0, count).map(line)),
    items.length > count && el("div.advice", {}, button("Show more", more)),
  ]);
}

/** The topics as the map marks them: of one with an open group, only that group. */
export const markedTopics = () =>
  [...plan.problems, ...plan.safety].map((topic) => {
    const items = topic.open && topic.items.filter((item) => item.group && openGroups.has(groupKey(item)));
    return items?.length ? { ...topic, items } : topic;
  });

export function concernCard(app, item) {
  const stop = store.stops.get(item.stop);
  return concernPopup(
    app,
    item,
    buttons(acceptButton(app, item), stop && button("Go to the stop", () => app.showStop(stop))),
  );
}

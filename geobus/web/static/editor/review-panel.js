// Step 5: students with no bus, broken limits and the safety list.

import { counted, el, list, row } from "../../../outputs/static/map/dom.js";
import { ofChosenSchool, plan } from "../../../outputs/static/map/plan.js";
import { ACCEPTED, concernPopup, isGrave } from "../../../outputs/static/map/review.js";
import { button, buttons, quiet, refill } from "../controls.js";
import { panelHead } from "./panel.js";
import { isRepeat, problemsText, store } from "./store.js";

const ITEMS_SHOWN = 100;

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
      topics.map((topic) => reviewFold(app, topic)),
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

function reviewFold(app, topic) {
  const ofSchool = (item) =>
    item.trips.length
      ? item.trips.some((trip) => trip.schools.some(ofChosenSchool))
      : !store.students.has(item.students[0]) || ofChosenSchool(store.students.get(item.students[0]).school);

  const items = topic.items.filter((item) => ofSchool(item) && !isRepeat(item));
  if (!items.length) return null;
  const line = (item, place) => {
    const canShow = item.at || item.trips.length || item.students.length;
    const text = row(null, item.message, "", canShow && (() => app.showConcern(item)));
    const fix = canShow && isGrave(topic) && button("Fix", () => app.showConcern(item));
    return el("div.item", {}, text, fix, acceptButton(app, item, { id: `accept-${topic.name}-${place}` }));
  };
  const body = el("div");
  const fill = (count) => {
    const more = items.length > count && button("Show more", () => fill(count + ITEMS_SHOWN));
    const all =
      items[0].severity === "safety" &&
      topic.name !== ACCEPTED &&
      items.length > 1 &&
      button(`Accept all ${items.length}`, () => acceptItems(app, items, true));
    refill(body, [
      list(items.slice(0, count).map(line)),
      (more || all) && el("div.block", {}, buttons(more, all)),
    ]);
  };
  const summary = el(
    "summary",
    { id: `topic-${topic.name}` },
    el("b", {}, items.length.toLocaleString("en")),
    topic.title,
  );
  const fold = el(
    "details",
    { className: isGrave(topic) ? "grave" : topic.name, open: Boolean(topic.open) },
    summary,
    body,
  );
  if (topic.open) fill(ITEMS_SHOWN);
  fold.ontoggle = () => {
    if (fold.open === Boolean(topic.open)) return;
    topic.open = fold.open;
    if (fold.open) fill(ITEMS_SHOWN);
    app.paintSoon();
  };
  return fold;
}

export function concernCard(app, item) {
  const stop = store.stops.get(item.stop);
  return concernPopup(
    app,
    item,
    buttons(acceptButton(app, item), stop && button("Go to the stop", () => app.showStop(stop))),
  );
}

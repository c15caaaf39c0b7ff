// Step 3: making a plan, or updating the one that there is.

import { counted, dotted, el } from "../../outputs/static/map/dom.js";
import { totalsList } from "../../outputs/static/map/panel.js";
import { plan } from "../../outputs/static/map/plan.js";
import { ask, hasPlan, send } from "./api.js";
import { button, buttons, card, confirmed, heading, mainButton, quiet, stepLink, table } from "./controls.js";
import { problemsText } from "./editor/store.js";
import { ruleField } from "./rules-form.js";

const CHANGES_SHOWN = 500;
// Those who did not ask for their change come first.
const CHANGE_NAMES = {
  status: "rides or walks",
  stop: "stop",
  bus: "bus",
  time: "time",
  new: "new",
  withdrawn: "has left",
};

const lacking = (missing) => `First give geobus ${missing.join(" and ")}, under “Start”.`;

export async function requireInputs() {
  const { missing } = await ask("rules");
  if (missing.length) throw new Error(lacking(missing));
}

export async function planPage(showAgain) {
  const { fields, missing } = await ask("rules");
  const run = (name) => () => send(name).then(showAgain);
  const ruleOf = (key) => ruleField(fields.find((field) => field.key === key));
  const disabled = missing.length > 0;
  const missingNote = disabled && el("p.banner", {}, lacking(missing));
  if (!hasPlan())
    return [
      heading("Plan", "geobus places the stops, and finds routes that need the fewest buses."),
      card(
        "Make a plan",
        missingNote,
        el("p", {}, "The search can take some minutes. You can stop the search, and keep its best plan."),
        el("div.fields", {}, ruleOf("seconds")),
        buttons(mainButton("Plan the routes", run("plan_from_scratch"), { disabled })),
      ),
    ];
  const anew = async () => {
    const warning = el(
      "p",
      {},
      "Stops, buses and times may change for every student, and your edits of them are lost. Closed roads, hazards and pinned homes still hold. The present plan is kept as a version.",
    );
    if (await confirmed("Plan from scratch?", "Plan from scratch", warning)) await run("plan_from_scratch")();
  };
  const { proposal } = await ask("history");
  return [
    heading("Plan", plan.title),
    proposal
      ? proposalCard(proposal, showAgain)
      : card(
          "The plan as it stands",
          totalsList(plan.totals),
          plan.service.length > 0 && quiet(dotted(plan.service)),
          plan.wasStopped &&
            quiet("The search was stopped early. A full search from scratch may need fewer buses."),
          problemsBanner(),
          buttons(stepLink("See it on the map", "edit")),
        ),
    missingNote,
    !proposal &&
      el(
        "div.cards",
        {},
        card(
          "Changed a file, a rule or an address?",
          el(
            "p",
            {},
            "An update changes as little as it can, and keeps your edits. You see who changes before you accept.",
          ),
          ruleOf("max_changes"),
          buttons(button("Update the plan", run("update_plan"), { disabled })),
        ),
        card(
          "A new school year?",
          el("p", {}, "A plan from scratch is free to change every stop and bus, so it can cost less."),
          ruleOf("seconds"),
          buttons(button("Plan from scratch…", anew, { disabled })),
        ),
      ),
  ];
}

/** A line on what is wrong with the plan, with the way to it. */
export function problemsBanner() {
  const text = problemsText();
  return text && el("p.banner.alarm", {}, `${text}. `, el("a", { href: "#review" }, "Review"));
}

export function proposalCard({ label, isFromScratch, changes, buses, unplanned, brokenLimits }, showAgain) {
  const fromTo = ([before, after]) => (before === after ? `${after}` : `${before} → ${after}`);
  const having = (kind) => changes.filter(({ what }) => what.includes(kind)).length;
  const weight = ({ what }) => Math.min(...what.map((kind) => Object.keys(CHANGE_NAMES).indexOf(kind)));
  const rows = changes
    .toSorted((a, b) => weight(a) - weight(b))
    .slice(0, CHANGES_SHOWN)
    .map(({ id, name, what, before, after }) => [
      name || id,
      what.map((each) => CHANGE_NAMES[each]).join(", "),
      before,
      after,
    ]);
  const decide = (name) => () => send(name).then(showAgain);
  return card(
    changes.length
      ? `${counted(changes.length, "student")} would have a change`
      : "No student would have a change",
    isFromScratch &&
      el(
        "p.banner",
        {},
        el("b", {}, `${label}. `),
        "This is a new plan, without your edits of stops and buses. Its bells and rules become yours. The present plan is kept as a version.",
      ),
    totalsList([
      ["New", having("new")],
      ["Left", having("withdrawn")],
      ["Others who change", (changes.length - having("new") - having("withdrawn")).toLocaleString("en")],
      ["Buses", fromTo(buses)],
      ["Not planned", fromTo(unplanned)],
      ["Broken limits", brokenLimits],
    ]),
    rows.length > 0 &&
      el("div.scroll.changes", { tabIndex: 0 }, table(["Student", "Change", "Before", "After"], rows)),
    changes.length > rows.length &&
      quiet(`The first ${CHANGES_SHOWN} are shown. The hand-outs will list them all.`),
    buttons(
      mainButton(isFromScratch ? "Adopt this plan" : "Accept the update", decide("accept_update")),
      button("Keep the plan as it is", decide("discard_update")),
    ),
  );
}

// Step 8: what other bells or rules would save.

import { el } from "../../outputs/static/map/dom.js";
import { plan } from "../../outputs/static/map/plan.js";
import { ask, send } from "./api.js";
import { button, buttons, card, checkbox, dropDown, heading, mainButton, quiet } from "./controls.js";
import { proposalCard } from "./planning.js";
import { ruleInput } from "./rules-form.js";
import { studyCard } from "./study.js";

const SHIFTS_MIN = [10, 15, 20, 30, 45, 60, 90];

// What the user has chosen, which must outlast a redrawing of the page.
const chosen = { kind: "bells", maxShift: "30", fixed: new Set(), unticked: new Set(), own: new Map() };

export async function whatIfPage(showAgain) {
  const [{ studies, variants, rules }, { proposal }, { fields }] = await Promise.all(
    ["studies", "history", "rules"].map((name) => ask(name)),
  );
  const about =
    "See what another policy would save, and whom it affects. Nothing changes until you adopt an option.";
  if (proposal) return [heading("What if", about), proposalCard(proposal, showAgain)];
  const compare = async (name, values) => {
    await send(name, values);
    await showAgain();
    document.querySelector("#study h2")?.focus();
  };
  const tab = (kind, title) =>
    button(
      title,
      () => {
        chosen.kind = kind;
        return showAgain();
      },
      { id: `tab-${kind}`, ariaPressed: chosen.kind === kind },
    );
  const study = studies[chosen.kind];
  const ownFields = rules.map((key) => fields.find((field) => field.key === key));
  return [
    buttons(
      el("div.grow", {}, heading("What if", about)),
      tab("bells", "Other bells"),
      tab("what-if", "Other rules"),
    ),
    study && studyCard(chosen.kind, study, showAgain),
    chosen.kind === "bells" ? bellsCard(compare, study) : rulesCard(variants, ownFields, compare, showAgain),
  ];
}

/** A tick box that puts its name into a set, or with `isIn` false takes it out. */
function memberBox(name, set, isIn = true) {
  const onchange = (event) => (event.target.checked === isIn ? set.add(name) : set.delete(name));
  return checkbox(name, { checked: set.has(name) === isIn, onchange });
}

const patience = () => quiet("This takes some minutes. You can stop, and keep the options found so far.");

function bellsCard(compare, study) {
  const names = plan.schools.map(({ name }) => name);
  if (names.length < 2)
    return card(
      "Move the bells",
      el("p", {}, "Other bells save buses only where there are several schools."),
    );
  const shifts = SHIFTS_MIN.map((minutes) => [minutes, `${minutes} minutes`]);
  const onchange = (event) => {
    chosen.maxShift = event.target.value;
  };
  const run = () =>
    compare("compare_bells", {
      max_shift: Number(chosen.maxShift),
      fixed: names.filter((name) => chosen.fixed.has(name)),
    });
  return card(
    study ? "Try other limits" : "Move the bells",
    el(
      "p",
      {},
      "When schools start at different times, one bus can serve several. The last bell moves with the first.",
    ),
    el("label.buttons", {}, "Move a bell by at most", dropDown(shifts, chosen.maxShift, { onchange })),
    el("h3", {}, "Schools that must keep their bells"),
    el(
      "div.ticks",
      {},
      names.map((name) => memberBox(name, chosen.fixed)),
    ),
    buttons(mainButton("Find better bells", run), patience()),
  );
}

function rulesCard(variants, fields, compare, showAgain) {
  const isTicked = (name) => !chosen.unticked.has(name);
  const run = () =>
    compare("compare_rules", {
      usual: variants.filter(isTicked),
      own: Object.fromEntries([...chosen.own].filter(([name]) => isTicked(name))),
    });
  return card(
    "Change a rule",
    el("p", {}, "geobus makes a plan for each change that you tick, and ranks them by what they save."),
    el(
      "div.ticks",
      {},
      [...variants, ...chosen.own.keys()].map((name) => memberBox(name, chosen.unticked, false)),
    ),
    ownVariantForm(fields, showAgain),
    buttons(mainButton("Compare", run), patience()),
  );
}

function ownVariantForm(fields, showAgain) {
  const inputOf = (field) => ruleInput(field, { ariaLabel: "Its other value" });
  let [field] = fields;
  let input = inputOf(field);
  const onchange = (event) => {
    field = fields[event.target.value];
    const other = inputOf(field);
    input.replaceWith(other);
    input = other;
  };
  const add = () => {
    const text = input.value.trim() || field.default;
    if (!text) throw new Error(`Type a value for “${field.label}”.`);
    chosen.own.set(`${field.label}: ${input.selectedOptions?.[0].text ?? text}`, { [field.key]: text });
    return showAgain();
  };
  const labels = fields.map(({ label }, place) => [place, label]);
  return buttons(
    "Or your own:",
    dropDown(labels, 0, { ariaLabel: "A rule to change", onchange }),
    input,
    button("Add to the list", add, { id: "add-variant" }),
  );
}

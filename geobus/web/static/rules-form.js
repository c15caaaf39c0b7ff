// The settings as a form. Each field is saved as soon as it is changed.

import { el } from "../../outputs/static/map/dom.js";
import { send } from "./api.js";
import { acting, card, dropDown, quiet } from "./controls.js";

/** A setting's box or list. Its value is empty for the default. */
export function ruleInput(field, properties) {
  if (!field.choices.length) {
    const placeholder = field.default || (field.example && `for example, ${field.example}`);
    return el("input", { ...properties, value: field.value, placeholder, autocomplete: "off" });
  }
  const choices = field.choices.map(([choice, name]) => [choice === field.default ? "" : choice, name]);
  const value = field.value === field.default ? "" : field.value;
  return dropDown(field.default ? choices : [["", "not set"], ...choices], value, properties);
}

/** One setting. A value that cannot be used stays in the box, with the reason below it. */
export function ruleField(field, { withHelp = true } = {}) {
  const fault = el("small.fault", { role: "alert" });
  const onchange = acting(async () => {
    try {
      await send("set_rule", { key: field.key, text: input.value });
      fault.textContent = "";
    } catch (error) {
      if (error.isStale) throw error;
      fault.textContent = `Not saved. ${error.message}`;
    }
    input.ariaInvalid = Boolean(fault.textContent);
    label.classList.toggle("saved", !fault.textContent);
  });
  const input = ruleInput(field, { id: `rule-${field.key}`, onchange });
  const label = el("label", { htmlFor: input.id }, field.label);
  return el("div.field", {}, label, input, fault, withHelp && el("small", {}, field.help));
}

const fieldGrid = (fields) =>
  el(
    "div.fields",
    {},
    fields.map((field) => ruleField(field)),
  );

export function rulesCard(fields) {
  const main = fields.filter((field) => field.main).sort((a, b) => a.main - b.main);
  const others = fields.filter((field) => !field.main);
  const groups = [...new Set(others.map((field) => field.group))].map((group) => [
    el("h3", {}, group),
    fieldGrid(others.filter((field) => field.group === group)),
  ]);
  return card(
    "Rules",
    quiet("Grey values are the defaults. A distance takes its unit, as in 400m or 0.25mi."),
    fieldGrid(main),
    el("details", { id: "more-rules" }, el("summary", {}, "All other settings"), groups),
  );
}

// Buttons, forms, dialogs and places to drop things.

import { byId, el } from "../../outputs/static/map/dom.js";
import { clearAlert } from "./alerts.js";
import { guarded } from "./api.js";

export function acting(action) {
  return guarded((...values) => {
    clearAlert("error");
    return action(...values);
  });
}

export const button = (text, action, properties = {}) =>
  el("button.button", { type: "button", onclick: acting(action), ...properties }, text);

export const mainButton = (text, action, properties = {}) =>
  el("button.button.primary", { type: "button", onclick: acting(action), ...properties }, text);

export const linkButton = (text, action, properties = {}) =>
  el("button.link", { type: "button", onclick: acting(action), ...properties }, text);

export const stepLink = (text, step) => el("a.button.primary", { href: `#${step}` }, text);
export const buttons = (...children) => el("div.buttons", {}, ...children);
export const quiet = (text) => el("p.quiet", {}, text);
export const card = (title, ...children) => el("section.card", {}, el("h2", {}, title), ...children);
export const heading = (title, text) => el("header", {}, el("h1", {}, title), quiet(text));

export const dateAndTime = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function table(titles, rows) {
  const line = (tag, cells) =>
    el(
      "tr",
      {},
      cells.map((cell) => el(tag, {}, cell)),
    );
  return el(
    "table",
    {},
    el("thead", {}, line("th", titles)),
    el(
      "tbody",
      {},
      rows.map((cells) => line("td", cells)),
    ),
  );
}

export function checkbox(label, properties) {
  return el("label.check", {}, el("input", { type: "checkbox", ...properties }), label);
}

/** A drop-down list of [value, text] pairs. */
export function dropDown(options, value, properties) {
  const select = el(
    "select",
    properties,
    options.map(([own, text]) => el("option", { value: own }, text)),
  );
  return Object.assign(select, { value });
}

/** One text box with its button. */
export function lineForm(label, verb, action, value = "") {
  const input = el("input", { value, placeholder: label, ariaLabel: label, autocomplete: "off" });
  const submit = acting(() => action(input.value));
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return el("form.line", { onsubmit }, input, el("button.button", {}, verb));
}

/** Ask before going on. Resolves to whether the user agreed. */
export function confirmed(title, verb, ...children) {
  const cancel = el("button.button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const choices = buttons(cancel, el("button.button.primary", { value: "yes" }, verb));
  const dialog = el(
    "dialog",
    { ariaLabel: title },
    el("form", { method: "dialog" }, el("h2", {}, title), ...children, choices),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}

/** Let things be dropped on an element, if `accepts` says so of the drag. */
export function dropTarget(element, accepts, action) {
  element.ondragover = (event) => {
    if (!accepts(event)) return;
    event.preventDefault();
    element.classList.add("over");
  };
  element.ondragleave = () => element.classList.remove("over");
  element.ondrop = acting((event) => {
    event.preventDefault();
    element.classList.remove("over");
    return action(event);
  });
  return element;
}

/** A box that takes a file, by a drop or by its button. */
export function fileBox({ role, title, about, verb = "Choose a file", onFile, actions }, ...details) {
  const onchange = acting(() => {
    const [file] = input.files;
    input.value = "";
    return file && onFile(file);
  });
  const input = el("input", { type: "file", id: `file-${role}`, hidden: true, onchange });
  const choose = button(verb, () => input.click(), { ariaLabel: `${title}: ${verb}` });
  const box = el(
    "div.file",
    {},
    el("b", {}, title),
    el("div", {}, about),
    buttons(actions, choose, input),
    ...details,
  );
  const hasFile = (event) => event.dataTransfer.types.includes("Files");
  return dropTarget(box, hasFile, (event) => onFile(event.dataTransfer.files[0]));
}

/** Fill an element anew, and keep its scrolling, its open folds and the keyboard's place, by their ids. */
export function refill(element, children) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  const folds = [...element.querySelectorAll("details[id]")].map(({ id, open }) => [id, open]);
  const { scrollTop } = element;
  element.replaceChildren(...children.flat(2).filter(Boolean));
  for (const [id, open] of folds) if (byId(id)) byId(id).open = open;
  element.scrollTop = scrollTop;
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

// Errors and warnings, in a band under the steps.

import { byId, counted, el, list } from "../../outputs/static/map/dom.js";

export function showAlert(kind, content) {
  // Or a screen reader would read out a lasting fault again and again.
  if (byId("alerts").querySelector(`.${kind} .grow`)?.textContent === content) return;
  clearAlert(kind);
  const close = el("button.link", { type: "button", onclick: () => clearAlert(kind) }, "Close");
  byId("alerts").append(el(`div.${kind}`, {}, el("div.grow", {}, content), close));
}

export const clearAlert = (kind) => byId("alerts").querySelector(`.${kind}`)?.remove();

export const showError = (message) => showAlert("error", message);

export function showWarnings(warnings) {
  clearAlert("warning");
  if (warnings.length === 1) showAlert("warning", warnings[0]);
  if (warnings.length > 1)
    showAlert(
      "warning",
      el("details", {}, el("summary", {}, counted(warnings.length, "warning")), list(warnings)),
    );
}

// The steps, and keeping the page in line with the server.

import { byId } from "../../outputs/static/map/dom.js";
import { showAddresses } from "./addresses.js";
import { clearAlert, showAlert, showError } from "./alerts.js";
import { afterChanges, fetchStatus, followJob, guarded, hasPlan, isChanging, server } from "./api.js";
import { acting, buttons, heading, refill, stepLink } from "./controls.js";
import { showEditor } from "./editor/editor.js";
import { syncPlan } from "./editor/store.js";
import { handOutPage } from "./hand-out.js";
import { nextWeekPage } from "./next-week.js";
import { stopPicking } from "./picker.js";
import { planPage } from "./planning.js";
import { startPage } from "./start.js";
import { whatIfPage } from "./what-if.js";

const WATCH_MS = 2000;

const STEPS = {
  start: { page: startPage },
  addresses: { view: "address-view", show: showAddresses },
  plan: { page: planPage },
  edit: { view: "editor", show: () => showEditor("edit"), needsPlan: true },
  review: { view: "editor", show: () => showEditor("review"), needsPlan: true },
  "hand-out": { page: handOutPage, needsPlan: true },
  "next-week": { page: nextWeekPage, needsPlan: true },
  "what-if": { page: whatIfPage, needsPlan: true },
};

const noPlanPage = () => [
  heading("There is no plan to show", server.status.openError || "This step needs a plan."),
  buttons(server.status.openError ? stepLink("Go to Start", "start") : stepLink("Go to Plan", "plan")),
];

const stepName = () => (Object.hasOwn(STEPS, location.hash.slice(1)) ? location.hash.slice(1) : "start");

async function showStep() {
  // What the page still shows may be out of date, and must not look ready for a click.
  byId("page").ariaBusy = true;
  await fillStep().finally(() => (byId("page").ariaBusy = false));
}

async function fillStep() {
  const name = stepName();
  await syncPlan();
  const step = STEPS[name].needsPlan && !hasPlan() ? { page: noPlanPage } : STEPS[name];
  for (const link of document.querySelectorAll("#top a"))
    link.ariaCurrent = link.hash === `#${name}` ? "step" : null;
  const content = await step.page?.(showStep);
  if (name !== stepName()) return;
  for (const view of document.querySelectorAll("main")) view.hidden = view.id !== (step.view ?? "page");
  if (byId("page").dataset.step !== name) byId("page").replaceChildren();
  byId("page").dataset.step = name;
  if (content) refill(byId("page"), content);
  else await step.show();
}

/** Take the server's state, once any work of its is done, and show it. */
async function catchUp() {
  server.status = await fetchStatus();
  await guarded(followJob)();
  await showStep();
}

async function watch() {
  const isIdle = () => !(isChanging() || document.hidden || document.querySelector("dialog[open], .picker"));
  const { revision } = server.status;
  const status = isIdle() && (await fetchStatus());
  if (!status || !isIdle() || revision !== server.status.revision) return;
  if (status.saveError) showAlert("unsaved", status.saveError);
  else clearAlert("unsaved");
  if (status.revision !== revision || status.job.running) await catchUp();
}

async function keepWatching() {
  await guarded(watch)();
  setTimeout(keepWatching, WATCH_MS);
}

async function openApp() {
  server.onStale = catchUp;
  server.status = await fetchStatus();
  // The fault of work that ended before the page was loaded is old news.
  server.status.job.error = "";
  await guarded(followJob)();
  // The key is in a cookie now, and stays out of bookmarks and screenshots.
  history.replaceState(null, "", `/${location.hash || (hasPlan() ? "#edit" : "#start")}`);
  window.onhashchange = acting(() => {
    stopPicking();
    return afterChanges().then(showStep);
  });
  // A file that misses its box must not replace the page.
  window.ondragover = (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  };
  window.ondrop = (event) => event.preventDefault();
  setTimeout(keepWatching, WATCH_MS);
  if (server.status.openError) showError(server.status.openError);
  await showStep();
}

guarded(openApp)();

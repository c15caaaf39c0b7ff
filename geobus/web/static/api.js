// Requests to the server, and long work with its progress.

import { byId, counted } from "../../outputs/static/map/dom.js";
import { showError, showWarnings } from "./alerts.js";

const POLL_MS = 80;
const NO_SERVER =
  "geobus is not running. Start it again with “geobus serve”, and open the address that it prints.";

/** The server's last word on its state. Each change quotes its revision. */
export const server = { status: null, onStale: async () => {} };

export const hasPlan = () => server.status.planRevision !== null;

async function request(path, options) {
  const response = await fetch(path, options).catch(() => null);
  if (!response || response.status === 403) throw new Error(NO_SERVER);
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { isStale: response.status === 409 });
  return answer;
}

const post = (path, body) =>
  request(path, { method: "POST", body, headers: { "X-Revision": server.status.revision } });

export const fetchStatus = async () => (await request("/api/status")).status;

/** Ask something that changes nothing. */
export const ask = async (name, values = {}) => (await post(`/api/${name}`, JSON.stringify(values))).result;

let lastChange = Promise.resolve();
let changesUnderWay = 0;
export const afterChanges = () => lastChange;
export const isChanging = () => changesUnderWay > 0;

/** Changes go one at a time, since each must quote the revision that the last one made. */
function inTurn(path, body) {
  changesUnderWay++;
  const turn = lastChange.then(async () => {
    const { result, status } = await post(path, body);
    server.status = status;
    return status.job?.number > shownJob ? followJob() : result;
  });
  lastChange = turn.catch(() => {}).then(() => changesUnderWay--);
  return turn;
}

/** Make a change. If it starts long work, wait for that, and return its result. */
export const send = (name, values = {}) => inTurn(`/api/${name}`, JSON.stringify(values));

export const sendFile = (role, file) =>
  inTurn(`/api/upload/${role}?name=${encodeURIComponent(file.name)}`, file);

let shownJob = 0;

/** Show the server's work until it ends. Throws its error, if it had one. */
export async function followJob() {
  const dialog = byId("job");
  dialog.oncancel = (event) => event.preventDefault();
  byId("job-stop").onclick = () => post("/api/stop").catch(() => {});
  try {
    while (server.status.job.running) {
      showProgress(server.status.job);
      if (!dialog.open) dialog.showModal();
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      server.status = await fetchStatus();
    }
  } finally {
    dialog.close();
  }
  const { number, warnings, error, result } = server.status.job;
  const isNews = number > shownJob;
  shownJob = number;
  if (isNews) showWarnings(warnings);
  if (isNews && error) throw new Error(error);
  return result;
}

function showProgress({ title, activity, search, stopping }) {
  byId("job-title").textContent = `${title}…`;
  byId("job-activity").textContent = activity;
  if (search) byId("job-progress").value = search.share;
  else byId("job-progress").removeAttribute("value");
  byId("job-best").textContent = search
    ? `Best so far: ${counted(search.buses, "bus", "buses")}, ${counted(search.minutes, "minute")} of driving.`
    : "";
  const textContent = stopping ? "Stopping…" : "Stop, and keep the best";
  Object.assign(byId("job-stop"), { hidden: !search, disabled: stopping, textContent });
}

/** Wrap what a control does, so that its error shows in the page. */
export function guarded(action) {
  return async (...values) => {
    try {
      return await action(...values);
    } catch (error) {
      if (error.isStale) await server.onStale().catch(() => {});
      showError(error.message);
      // A fault of the page's own belongs in the console too.
      if (error.constructor !== Error) console.error(error);
    }
  };
}

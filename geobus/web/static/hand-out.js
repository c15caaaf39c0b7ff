// Step 6: everything to open, print or download.

import { counted, el } from "../../outputs/static/map/dom.js";
import { ask, send } from "./api.js";
import { button, buttons, card, heading, quiet } from "./controls.js";
import { problemsBanner } from "./planning.js";

const DRIVERS = "Drivers' sheets";
// A title, who it is for, and which files it is.
const HAND_OUTS = [
  [DRIVERS, "Each bus's stops, times, riders and directions.", /^private\/drivers\//],
  ["Family notices", "A notice for each family, by school.", /^private\/family-notices\//],
  ["To share with anyone", "These name no student.", /^(map|overview)\.html$/],
  [
    "For the office",
    "These hold students' names and homes.",
    /^(routes\.xlsx|plan\.json|private\/(office-map|student-buses))/,
  ],
  ["For GIS", "Routes and stops. The student files hold homes.", /^(gis\/plan|private\/student-homes)/],
  ["For navigation devices", "A GPX file for each trip.", /^gis\/gpx\//],
];
const FILE_TITLES = {
  "map.html": "Map of the routes",
  "overview.html": "Overview and figures",
  "routes.xlsx": "Workbook (Excel)",
  "private/office-map.html": "Map with homes",
  "private/student-buses.csv": "Each student's bus (CSV)",
  "private/families-to-notify.html": "Print their notices",
  "private/families-to-notify.csv": "List of them (CSV)",
};

function fileLink(name, selector = "a") {
  const href = `/files/${name.split("/").map(encodeURIComponent).join("/")}`;
  const fileName = name.split("/").at(-1);
  const words = fileName.replace(/\.(html|gpx)$/, "").replaceAll("-", " ");
  const title = /\.(html|gpx)$/.test(name)
    ? words.replace(/(^| )\p{L}/gu, (start) => start.toUpperCase())
    : fileName;
  return el(selector, { href, target: name.endsWith(".html") ? "_blank" : "" }, FILE_TITLES[name] ?? title);
}

/** The sheets of some buses, or of all, on one page. */
function sheetsLink(text, buses = []) {
  const href = `/drivers-sheets.html?${new URLSearchParams(buses.map((bus) => ["bus", bus]))}`;
  return el("a.button", { href, target: "_blank" }, text);
}

/** The list of hand-outs, which are written first if the plan has changed. */
async function currentHandOuts() {
  const listed = await ask("hand_outs");
  if (listed.isCurrent) return listed;
  await send("write_hand_outs");
  return ask("hand_outs");
}

export async function handOutPage(showAgain) {
  const listed = await currentHandOuts();
  const byName = (a, b) => a.localeCompare(b, "en", { numeric: true });
  const cards = HAND_OUTS.map(([title, about, pattern]) => {
    const names = listed.files.filter((name) => pattern.test(name)).sort(byName);
    return (
      names.length > 0 &&
      card(
        title,
        quiet(about),
        title === DRIVERS && names.length > 1 && buttons(sheetsLink(`Print all ${names.length} buses`)),
        el(
          "div.links",
          {},
          names.map((name) => fileLink(name)),
        ),
      )
    );
  });
  return [
    buttons(
      el(
        "div.grow",
        {},
        heading("Hand out", `These show the plan as it stands. They are also in ${listed.folder}.`),
      ),
      el("a.button.primary", { href: "/hand-outs.zip" }, "Download all (zip)"),
    ),
    problemsBanner(),
    changesCard(listed, showAgain),
    el("div.cards", {}, cards),
    listed.changes === null &&
      buttons(
        toldButton(showAgain),
        quiet("Press this once the notices are out. geobus then lists who has a change since."),
      ),
  ];
}

const toldButton = (showAgain) => button("Families have been told", () => send("mark_told").then(showAgain));

export function changesCard({ changes, changedBuses, files }, showAgain) {
  const notices = files
    .filter((name) => name.startsWith("private/families-to-notify"))
    .sort()
    .reverse();
  return (
    changes > 0 &&
    card(
      `${counted(changes, "student has", "students have")} a change since families were last told`,
      buttons(
        notices.map((name) => fileLink(name, name.endsWith(".html") ? "a.button.primary" : "a.button")),
        changedBuses.length > 0 &&
          sheetsLink(`Drivers' sheets of ${counted(changedBuses.length, "bus", "buses")}`, changedBuses),
        el("span.grow"),
        toldButton(showAgain),
      ),
    )
  );
}

// Step 1: the district's files, their columns, its map and its rules.

import { counted, dotted, el } from "../../outputs/static/map/dom.js";
import { ask, send, sendFile, server } from "./api.js";
import {
  acting,
  buttons,
  card,
  dropDown,
  fileBox,
  heading,
  linkButton,
  mainButton,
  quiet,
  stepLink,
  table,
} from "./controls.js";
import { ruleField, rulesCard } from "./rules-form.js";

const INPUTS = {
  students: ["Roster", "Drop your list of students here: Excel, CSV or a GIS file."],
  schools: ["Schools", "A table of schools and their bells."],
  fleet: ["Fleet", "Optional. Your buses, with their seats and depots."],
  osm: ["Map", "An OpenStreetMap file (.osm.pbf), which needs no internet."],
  addresses: ["Address file", "Optional. Your county's address points or ranges, to find more homes."],
  stops: ["Stops", "Optional. Your approved stops, or stops with counts in place of a roster."],
};
const FIELD_NAMES = {
  lat: "latitude",
  lon: "longitude",
  yard: "depot",
  start: "first bell",
  end: "last bell",
};

const fieldName = (field) =>
  (FIELD_NAMES[field] ?? field.replaceAll("_", " "))
    .replace(/\bpm\b/, "afternoon")
    .replace(/\bam\b/, "morning");

export async function startPage(showAgain) {
  const [given, { fields }] = await Promise.all([ask("inputs"), ask("rules")]);
  const boxFor = (role, ...more) => inputBox(role, given, showAgain, more);
  const inPlace = (key, label) =>
    ruleField({ ...fields.find((field) => field.key === key), label }, { withHelp: false });
  const tryDemo = async () => {
    await send("demo");
    location.hash = "edit";
  };
  return [
    heading("Start", `Your files stay on this computer, in ${server.status.folder}.`),
    given.isNew &&
      el(
        "section.card.invite",
        {},
        el(
          "p",
          {},
          el("b", {}, "New to geobus? "),
          "See a finished plan for 200 made-up students in Helsinki.",
        ),
        mainButton("Try the demo", tryDemo),
      ),
    card(
      "Your district",
      boxFor("students"),
      boxFor("schools", !given.tables.schools.file && inPlace("school", "Or name your one school")),
      boxFor("fleet"),
      boxFor("osm", !given.osm && inPlace("place", "Or download a town or county")),
      boxFor("addresses"),
      boxFor("stops"),
    ),
    rulesCard(fields.filter(({ key }) => key !== "school" && key !== "place")),
    buttons(stepLink("Next: check the addresses", "addresses")),
  ];
}

function inputBox(role, given, showAgain, more) {
  const [title, hint] = INPUTS[role];
  const read = given.tables[role];
  const file = read ? read.file : given[role];
  const onFile = async (dropped) => {
    const limit = given.limitsMb[role];
    if (dropped.size > limit * 1e6)
      throw new Error(`${dropped.name} is over the limit of ${limit} MB. Give a smaller file.`);
    await sendFile(role, dropped);
    await showAgain();
  };
  const remove = () => send("remove_file", { role }).then(showAgain);
  const facts = dotted(
    read?.rows !== undefined && `${counted(read.rows, "row")} read`,
    read?.badRows > 0 && `${read.badRows} cannot be used`,
  );
  const box = fileBox(
    {
      role,
      title,
      onFile,
      about: file ? [el("b", {}, read?.error ? "" : "✓ ", file), facts && ` · ${facts}`] : quiet(hint),
      verb: !file ? undefined : role === "addresses" ? "Add another" : "Replace",
      actions: file && linkButton("Remove", remove, { ariaLabel: `${title}: Remove` }),
    },
    more,
    read?.error && el("p.fault", {}, read.error),
    read?.columns.length > 0 && columnsFold(role, read, showAgain),
    read?.faults.length > 0 &&
      el(
        "details",
        { id: `faults-${role}`, open: read.badRows > 0 },
        el("summary", {}, `${counted(read.faults.length, "thing")} to look at`),
        el(
          "ul.notes.scroll",
          {},
          read.faults.map((fault) => el("li", {}, fault)),
        ),
      ),
  );
  box.classList.toggle("given", Boolean(file));
  return box;
}

function columnsFold(role, read, showAgain) {
  const options = [["", "– not used –"], ...read.fields.map((field) => [field, fieldName(field)])];
  const rows = read.columns.map(({ header, field, samples }, column) => {
    const onchange = acting((event) =>
      send("choose_column", { role, column, field: event.target.value }).then(showAgain),
    );
    const own = read.fields.includes(field) || !field ? options : [...options, [field, fieldName(field)]];
    const select = dropDown(own, field, {
      id: `column-${role}-${column}`,
      ariaLabel: `Read ${header} as`,
      onchange,
    });
    return [el("b", {}, header), select, el("span.quiet", {}, dotted(samples))];
  });
  const unused = read.columns.filter(({ field, header }) => header && !field).length;
  const taken = read.columns.filter(({ field }) => field).map(({ field }) => fieldName(field));
  return el(
    "details",
    { id: `columns-${role}`, open: Boolean(read.error) },
    el("summary", {}, `Columns: ${taken.join(", ") || "none known"}`, unused > 0 && ` (${unused} not used)`),
    table(["Your column", "Read as", "First rows"], rows),
  );
}

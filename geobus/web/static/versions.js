// The earlier plans: going back to one, naming it, and deleting it.

import { dotted, el } from "../../outputs/static/map/dom.js";
import { send } from "./api.js";
import {
  button,
  buttons,
  card,
  checkbox,
  confirmed,
  dateAndTime,
  linkButton,
  quiet,
  table,
} from "./controls.js";

export function versionsCard({ versions, current, told, needed, megabytes }, showAgain) {
  const present = () => el("b", {}, "The present plan");
  const nameLink = (number, name) =>
    linkButton("Name", () => nameVersion(number, name).then(showAgain), {
      ariaLabel: number ? `Name version ${number}` : "Name the present plan",
    });
  const rows = versions.map(({ number, time, label, name, buses, riders }) => [
    number,
    dateAndTime(time),
    [
      name && el("b", {}, `${name} · `),
      dotted(label, number === told && "notices give the changes since this"),
    ],
    buses,
    riders.toLocaleString("en"),
    nameLink(number, name),
    number === current
      ? present()
      : linkButton("Go back to this", () => goBack(number).then(showAgain), {
          ariaLabel: `Go back to version ${number}`,
        }),
  ]);
  if (current === null) rows.push(["", "Now", "With your edits", "", "", nameLink(null, ""), present()]);
  const spare = versions.filter(({ number }) => !needed.includes(number));
  const room = `They take ${Math.ceil(megabytes).toLocaleString("en")} MB, and hold students' data.`;
  return card(
    "Versions",
    el(
      "div.scroll.versions",
      {},
      table(["Version", "Kept", "What it is", "Buses", "Riders", "", ""], rows.reverse()),
    ),
    buttons(
      el("p.quiet.grow", {}, `geobus never deletes a version by itself. ${room}`),
      spare.length > 0 && button("Delete some…", () => deleteVersions(spare).then(showAgain)),
    ),
  );
}

async function goBack(number) {
  const promise = el(
    "p",
    {},
    "The present plan is kept as a version too, so you can return to it. Your files and rules under “Start” stay as they are.",
  );
  if (await confirmed(`Go back to version ${number}?`, "Go back", promise))
    await send("restore_version", { number });
}

async function nameVersion(number, value) {
  const input = el("input", { value, placeholder: "for example, First day of school", ariaLabel: "Name" });
  if (await confirmed("Name the version", "Keep the name", input))
    await send("name_version", { number, name: input.value.trim() });
}

async function deleteVersions(versions) {
  const boxes = versions.map(({ number, time, label, name }) =>
    checkbox(dotted(`Version ${number}`, dateAndTime(time), name || label), {}),
  );
  const tickUnnamed = (event) => {
    for (const [place, box] of boxes.entries())
      if (!versions[place].name) box.firstChild.checked = event.target.checked;
  };
  const all = checkbox(el("b", {}, "All that have no name"), { onchange: tickUnnamed });
  const warning = quiet("You cannot go back to a version once it is deleted.");
  if (!(await confirmed("Delete which versions?", "Delete", warning, el("div.scroll", {}, all, boxes))))
    return;
  const numbers = versions.filter((_, place) => boxes[place].firstChild.checked).map(({ number }) => number);
  await send("delete_versions", { numbers });
}

// Step 7: a new roster, and the earlier versions.

import { dotted, el } from "../../outputs/static/map/dom.js";
import { ask, send, sendFile } from "./api.js";
import { card, confirmed, fileBox, heading, linkButton, quiet, table } from "./controls.js";
import { changesCard } from "./hand-out.js";
import { proposalCard } from "./planning.js";

export async function nextWeekPage(showAgain) {
  const { proposal, ...kept } = await ask("history");
  const listed = await ask("hand_outs");
  const onFile = (file) => sendFile("new_roster", file).then(showAgain);
  const about = quiet("Drop the whole new list here. Nothing changes until you accept.");
  return [
    heading("Next week", "New students get a stop and a bus, and the others keep theirs wherever they can."),
    proposal
      ? proposalCard(proposal, showAgain)
      : card("Update for a new roster", fileBox({ role: "new_roster", title: "New roster", about, onFile })),
    !proposal && listed.isCurrent && changesCard(listed, showAgain),
    versionsCard(kept, showAgain),
  ];
}

function versionsCard({ versions, current, told }, showAgain) {
  const goBack = async (number) => {
    const promise = el(
      "p",
      {},
      "The present plan is kept as a version too, so you can return to it. Your roster and rules under “Start” stay as they are.",
    );
    if (!(await confirmed(`Go back to version ${number}?`, "Go back", promise))) return;
    await send("restore_version", { number });
    await showAgain();
  };
  const rows = versions.map(({ number, time, label, buses, riders }) => [
    number,
    new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" }),
    dotted(label, number === told && "notices give the changes since this"),
    buses,
    riders.toLocaleString("en"),
    number === current
      ? el("b", {}, "The present plan")
      : linkButton("Go back to this", () => goBack(number), { ariaLabel: `Go back to version ${number}` }),
  ]);
  if (current === null) rows.push(["", "Now", "With your edits", "", "", el("b", {}, "The present plan")]);
  return card("Versions", table(["Version", "Kept", "What it is", "Buses", "Riders", ""], rows.reverse()));
}

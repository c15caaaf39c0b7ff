// Step 7: a new roster, and the earlier versions.

import { ask, sendFile } from "./api.js";
import { card, fileBox, heading, quiet } from "./controls.js";
import { changesCard } from "./hand-out.js";
import { proposalCard } from "./planning.js";
import { versionsCard } from "./versions.js";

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

// The result of a what-if study: its plot, its options, and the way to adopt one.

import { counted, dotted, el } from "../../outputs/static/map/dom.js";
import { plan } from "../../outputs/static/map/plan.js";
import { send } from "./api.js";
import { button, buttons, dateAndTime, quiet, table } from "./controls.js";

export function studyCard(kind, { time, isCurrent, headline, columns, plot, notes, options }, showAgain) {
  const [today] = options;
  const rows = options.map((option, place) => {
    const adopt = () => send("propose_option", { kind, number: place }).then(showAgain);
    return [
      place || "",
      el("b", {}, option.name),
      ...columns.map(([, cells]) => cells[place]),
      place > 0 && button("Adopt…", adopt, { ariaLabel: `Adopt option ${place}` }),
    ];
  });
  const titles = ["", "Option", ...columns.map(([title]) => title), ""];
  const facts = [
    today.buses !== plan.buses.length &&
      `Your plan has ${counted(plan.buses.length, "bus", "buses")}. “Today” was planned again from scratch, so that all options are compared alike.`,
    ...notes,
  ];
  return el(
    "section.card",
    { id: "study" },
    buttons(
      el("div.grow", {}, el("h2", { tabIndex: -1 }, headline), quiet(`Compared on ${dateAndTime(time)}`)),
      el("a.button", { href: `/board/${kind}.html`, target: "_blank" }, "Print the page for the board"),
    ),
    !isCurrent &&
      el(
        "p.banner",
        {},
        "Your files or rules have changed since. An option that you adopt is planned again, and its figures may differ.",
      ),
    el("div.options", {}, table(titles, rows)),
    quiet(facts.filter(Boolean).join(" ")),
    el("img.plot", {
      src: `data:image/svg+xml,${encodeURIComponent(plot)}`,
      alt: "Each option's buses against the students whom it affects. The table has the same figures.",
    }),
    options.map(bellsFold),
  );
}

function bellsFold({ name, bells }, place) {
  return (
    bells.length > 0 &&
    el(
      "details",
      { id: `bells-${place}` },
      el("summary", {}, dotted(`The bells of option ${place}`, name)),
      table(["School", "Today", "With this option", "Change", "Students"], bells),
    )
  );
}

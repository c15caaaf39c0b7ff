// Step 2: the doubtful addresses, as a queue beside the map.

import { byId, counted, el, list, row } from "../../outputs/static/map/dom.js";
import { decodeLine, Room, View } from "../../outputs/static/map/geometry.js";
import { setUpMap } from "../../outputs/static/map/plan-map.js";
import { Sheet } from "../../outputs/static/map/sheet.js";
import { decodeStreets, paintStreetNames, paintStreets } from "../../outputs/static/map/streets.js";
import { ask, hasPlan, send } from "./api.js";
import { acting, button, buttons, lineForm, quiet, refill, stepLink } from "./controls.js";
import { MAP_OPTIONS, pickPlace, stopPicking } from "./picker.js";
import { requireInputs } from "./planning.js";

const QUEUE_PAGE = 60;

const letterMark = (place) => el("b.letter-mark", {}, "ABC"[place]);

class AddressQueue {
  async load() {
    this.queue = await ask("addresses");
    if (!this.queue) await this.check();
    if (!this.map) this.drawMap(await ask("address_map"));
    this.map.invalidateSize();
    const { doubts } = this.queue;
    const wanted = doubts.find((doubt) => doubt.address === this.wanted);
    this.wanted = null;
    await this.choose(wanted ?? doubts.find((doubt) => !doubt.corrected));
  }

  async check() {
    const waiting = [el("h1", {}, "Addresses"), quiet("They are not checked yet.")];
    refill(byId("queue"), [el("div.block", {}, waiting, buttons(stepLink("Go to Start", "start")))]);
    await requireInputs();
    await send("check_addresses");
    this.queue = await ask("addresses");
    this.map?.remove();
    this.map = null;
  }

  async goOnToHomes() {
    await this.check();
    await this.load();
  }

  drawMap(data) {
    const map = L.map("address-map", MAP_OPTIONS);
    setUpMap(map, data);
    const streets = decodeStreets(data.streets);
    const [under, over] = [
      new Sheet(map, "address-streets", 250, 200),
      new Sheet(map, "address-names", 450, 0),
    ];
    map.on("moveend", () => {
      const view = new View(map);
      paintStreets(under, view, streets);
      paintStreetNames(over.begin(view), view, new Room(), streets);
    });
    map.fitBounds(data.bounds);
    for (const { name, at } of data.schools) {
      const icon = L.divIcon({ className: "pin", iconSize: [0, 0], html: el("b.place-mark.school.small") });
      L.marker(at, { icon, title: name, keyboard: false }).addTo(map);
    }
    byId("street-finder").replaceChildren(streetFinder(map, data.streets));
    Object.assign(this, { map, pins: L.layerGroup().addTo(map) });
  }

  async choose(doubt) {
    stopPicking();
    const suggestions = doubt ? await ask("suggestions", { address: doubt.address }) : [];
    Object.assign(this, { doubt, suggestions });
    this.shown = Math.max(this.shown ?? QUEUE_PAGE, this.queue.doubts.indexOf(doubt) + QUEUE_PAGE / 2);
    const points = suggestions.length ? suggestions.map(({ point }) => point) : [doubt?.near];
    const places = [...points, doubt?.corrected].filter(Boolean);
    if (places.length) this.map.fitBounds(places, { padding: [90, 90], maxZoom: 16, animate: false });
    this.fill();
    byId("queue").querySelector(".open")?.scrollIntoView({ block: "nearest" });
  }

  /** The rough place of an address of which only the street was found. */
  get roughPlace() {
    return !this.suggestions.length && !this.doubt?.corrected && this.doubt?.near;
  }

  async correct(doubt, answer) {
    if (!answer) return;
    await send("correct_address", { address: doubt.address, answer });
    const place = this.queue.doubts.indexOf(doubt);
    this.queue = await ask("addresses");
    const { doubts, isOfPlaces } = this.queue;
    if (isOfPlaces && doubts.every((each) => each.corrected)) return this.goOnToHomes();
    await this.choose([...doubts.slice(place), ...doubts].find((each) => !each.corrected));
    byId("queue").querySelector(".open .button")?.focus();
  }

  fill() {
    const { doubts, checked, isOfPlaces } = this.queue;
    const open = doubts.filter((doubt) => !doubt.corrected);
    const rows = open.reduce((total, doubt) => total + doubt.rows.length, 0);
    const title = open.length ? `${open.length.toLocaleString("en")} to fix` : "Every address is found";
    const found = `${(checked - rows).toLocaleString("en")} of ${counted(checked, "row")} are on the map.`;
    const about = isOfPlaces
      ? "First the schools and depots that were not found. The homes come next."
      : found + (rows ? " The others get no bus until they are fixed, now or later." : "");
    const next = isOfPlaces
      ? button("Check again", () => this.goOnToHomes())
      : stepLink(hasPlan() ? "Next: update the plan" : "Next: plan", "plan");
    const more = () => {
      this.shown += QUEUE_PAGE;
      this.fill();
    };
    const items = doubts.slice(0, this.shown).map((doubt) => this.item(doubt));
    if (doubts.length > this.shown) items.push(el("div.block", {}, button("Show more", more)));
    const scrollTop = byId("queue").querySelector("ul")?.scrollTop ?? 0;
    refill(byId("queue"), [
      el("div.block", {}, el("h1", {}, title), quiet(about)),
      list(items),
      el("div.block", {}, buttons(next)),
    ]);
    byId("queue").querySelector("ul").scrollTop = scrollTop;
    this.pins.clearLayers();
    const dot = (at, color, text) =>
      L.circleMarker(at, { color, radius: 8, fillOpacity: 0.6 })
        .bindTooltip(el("span", {}, text), { direction: "top", offset: [0, -10] })
        .addTo(this.pins);
    for (const { corrected, address } of doubts) if (corrected) dot(corrected, "#17663a", address);
    if (this.roughPlace) dot(this.roughPlace, "#c98a00", "Somewhere near here").openTooltip();
    for (const [place, { point, name }] of this.suggestions.entries()) {
      const icon = L.divIcon({ className: "pin", iconSize: [0, 0], html: letterMark(place) });
      L.marker(point, { icon, title: name, keyboard: false }).addTo(this.pins);
    }
  }

  item(doubt) {
    const who = doubt.rows
      .map(({ name, row: number }) => (number ? `${name} (row ${number})` : name))
      .join(", ");
    const mark = doubt.corrected && el("b.good", { ariaLabel: "Fixed" }, "✓");
    const line = Object.assign(
      row(
        mark,
        el("b", {}, doubt.address),
        who,
        acting(() => this.choose(doubt)),
      ),
      {
        id: `doubt-${this.queue.doubts.indexOf(doubt)}`,
      },
    );
    if (doubt !== this.doubt) return line;
    const pin = async () => this.correct(doubt, await pickPlace(this.map, `Where is ${doubt.address}?`));
    const answers = [
      el("p.sentence", {}, doubt.problem),
      this.suggestions.map(({ answer, name }, place) =>
        button([letterMark(place), `Use ${name}`], () => this.correct(doubt, answer)),
      ),
      buttons(
        button("Drop a pin on the map", pin),
        this.roughPlace && button("Use the marked point", () => this.correct(doubt, doubt.near)),
      ),
      el("small.quiet", {}, "Or type the right address:"),
      lineForm("The right address", "Use", (text) => this.correct(doubt, text), doubt.address),
    ];
    return el("div.open", {}, line, el("div.block", {}, answers));
  }
}

/** A box that moves the map to a street, so that a pin can be dropped on it. */
function streetFinder(map, streets) {
  const form = lineForm("Show a street", "Show", (text) => {
    const having = (test) =>
      streets.filter(([name]) => text.trim() && test(name.toLowerCase(), text.trim().toLowerCase()));
    const exact = having((name, wanted) => name === wanted);
    const found = exact.length ? exact : having((name, wanted) => name.includes(wanted));
    if (!found.length) throw new Error(`The map has no street named “${text}”. Type a part of its name.`);
    map.fitBounds(
      found.flatMap(([, , line]) => decodeLine(line)),
      { maxZoom: 17, animate: false },
    );
  });
  const names = [...new Set(streets.map(([name]) => name))].filter(Boolean).sort();
  form.append(
    el(
      "datalist",
      { id: "street-names" },
      names.map((value) => el("option", { value })),
    ),
  );
  form.firstChild.setAttribute("list", "street-names");
  return form;
}

const addressQueue = new AddressQueue();
export const showAddresses = () => addressQueue.load();

export function goToAddress(address) {
  addressQueue.wanted = address;
  location.hash = "addresses";
}

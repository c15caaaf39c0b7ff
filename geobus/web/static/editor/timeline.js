// Each bus's day, with the morning and the afternoon side by side.

import { busMark, byId, counted, dotted, el, inColourOf } from "../../../outputs/static/map/dom.js";
import {
  chosen,
  ofChosenSchool,
  plan,
  SESSION_NAMES,
  schoolNames,
} from "../../../outputs/static/map/plan.js";
import { busTarget, draggable } from "./actions.js";
import { brokenTrips } from "./panel.js";

const TICK_S = 1800;

// Each bus's lane, with what it was made for. An edit changes few of them.
const madeLanes = new WeakMap();

export function fillTimeline(app) {
  const timeline = byId("timeline");
  if (timeline.hidden) return;
  const scales = Object.keys(SESSION_NAMES).flatMap(scaleOf);
  const broken = brokenTrips();
  const lanes = plan.buses
    .filter((bus) => bus.trips.some((trip) => trip.schools.some(ofChosenSchool)))
    .map((bus) => {
      const looks = JSON.stringify([scales, bus.trips.map((trip) => broken.has(trip))]);
      if (madeLanes.get(bus)?.looks !== looks)
        madeLanes.set(bus, { looks, lane: busLane(app, bus, scales, broken) });
      const { lane } = madeLanes.get(bus);
      lane.classList.toggle("chosen", bus === chosen.bus);
      return lane;
    });
  const wanted = [laneOf("div.lane.hours", el("span", {}, "Bus"), scales.map(hourMarks)), ...lanes];
  const kept = new Set(wanted);
  for (const [place, lane] of wanted.entries()) {
    const present = timeline.children[place];
    if (present && !kept.has(present)) present.replaceWith(lane);
    else if (present !== lane) timeline.insertBefore(lane, present ?? null);
  }
  while (timeline.children.length > wanted.length) timeline.lastChild.remove();
}

function laneOf(selector, head, tracks) {
  return el(
    selector + (tracks.length === 1 ? ".one-session" : ""),
    {},
    head,
    tracks.map((track) => el("div", {}, track)),
  );
}

function busLane(app, bus, scales, broken) {
  const head = el(
    "button",
    { type: "button", ariaLabel: bus.name, onclick: () => app.showBus(bus) },
    busMark(bus),
  );
  const track = (scale) =>
    bus.trips
      .filter((trip) => trip.session === scale.session)
      .map((trip) => tripBars(app, trip, scale, broken.has(trip)));
  return busTarget(app, Object.assign(laneOf("div.lane", head, scales.map(track)), inColourOf(bus)), bus);
}

export const showChosenLane = () =>
  byId("timeline").querySelector(".chosen")?.scrollIntoView({ block: "nearest" });

function scaleOf(session) {
  const times = plan.trips
    .filter((trip) => trip.session === session)
    .flatMap((trip) => [...trip.loadedSpan, trip.deadheadEnd]);
  if (!times.length) return [];
  const first = Math.floor(Math.min(...times) / TICK_S) * TICK_S;
  const last = Math.ceil((Math.max(...times) + 1) / TICK_S) * TICK_S;
  const percent = (seconds) => (100 * seconds) / (last - first);
  const spanning = (from, to) => ({
    style: `left:${percent(Math.min(from, to) - first)}%;width:${percent(Math.abs(to - from))}%`,
  });
  return { session, first, last, spanning };
}

function hourMarks({ first, last, spanning }) {
  const step = last - first > 8 * TICK_S ? 2 * TICK_S : TICK_S;
  const marks = [];
  for (let seconds = first; seconds < last; seconds += step) {
    const clock = new Date(seconds * 1000).toLocaleTimeString("en", {
      timeZone: "UTC",
      hour: "numeric",
      minute: "2-digit",
      hour12: plan.clock === 12,
    });
    marks.push(el("span.hour", spanning(seconds, seconds), clock));
  }
  return marks;
}

function tripBars(app, trip, { spanning }, isBroken) {
  const [begin, end] = trip.loadedSpan;
  const initials =
    plan.schools.length > 1 && trip.schools.map(({ name }) => name.replace(/(\S)\S*\s*/gu, "$1")).join("+");
  const times = trip.rows.filter(({ kind }) => kind === "stop" || kind === "school").map(({ time }) => time);
  const title = dotted(
    trip.bus.name,
    schoolNames(trip),
    `${times[0]} – ${times.at(-1)}`,
    counted(trip.riders, "rider"),
    isBroken && "breaks a limit",
  );
  const properties = {
    type: "button",
    id: `bar-${trip.id}`,
    title,
    ariaLabel: title,
    onclick: () => app.pickTrip(trip),
    ...spanning(begin, end),
  };
  return [
    el("span.empty", spanning(trip.deadheadEnd, trip.session === "am" ? begin : end)),
    draggable(
      el(
        isBroken ? "button.bar.broken" : "button.bar",
        properties,
        initials ? dotted(initials, trip.riders) : counted(trip.riders, "rider"),
      ),
      {
        trip,
      },
    ),
  ];
}

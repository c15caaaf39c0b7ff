// Where buses share a street, their lines run side by side, so that none hides another.

import { pathOf } from "./plan.js";

const LANE_PX = 3.5;
const WIDEST_BUNDLE_PX = 16;
const SHORTEST_STRETCH_PX = 8;

/** Cut each trip's path into stretches, each with how many pixels to the right of the street it is drawn. */
export function assignLanes(shownTrips) {
  const segments = new Map();
  const usesOf = (trip) =>
    pathOf(trip)
      .loaded.slice(1)
      .map((to, place) => {
        const from = trip.path.loaded[place];
        // The first bus along a segment settles which side is the right for all, whichever way they drive.
        const opposite = segments.get(`${to} ${from}`);
        const buses = opposite ?? segments.get(`${from} ${to}`) ?? [];
        if (!opposite) segments.set(`${from} ${to}`, buses);
        if (!buses.includes(trip.bus)) buses.push(trip.bus);
        return { buses, side: opposite ? -1 : 1 };
      });
  const uses = shownTrips.map(usesOf);
  return new Map(shownTrips.map((trip, place) => [trip, stretchesOf(trip, uses[place])]));
}

function stretchesOf(trip, uses) {
  const stretches = [];
  uses.forEach(({ buses, side }, place) => {
    const lane = buses.indexOf(trip.bus) - (buses.length - 1) / 2;
    const offset = side * lane * Math.min(LANE_PX, WIDEST_BUNDLE_PX / buses.length);
    if (stretches.at(-1)?.offset !== offset) stretches.push({ offset, points: [trip.path.world[place]] });
    stretches.at(-1).points.push(trip.path.world[place + 1]);
  });
  return stretches;
}

/** Return the line that stretches make at the view's zoom. */
export function laneLine(stretches, view) {
  const points = stretches.flatMap(({ offset, points: world }, place) => {
    const corners = L.LineUtil.simplify(
      world.map((point) => view.toScreen(point)),
      0.8,
    );
    const isEnd = place === 0 || place === stretches.length - 1;
    const isShort = corners.length === 2 && corners[0].distanceTo(corners[1]) < SHORTEST_STRETCH_PX;
    if (isShort) return isEnd ? corners : [];
    return corners.map((corner, i) =>
      corner.add(rightOf(corners[i - 1] ?? corner, corner, corners[i + 1] ?? corner).multiplyBy(offset)),
    );
  });
  return points.map((point) => view.toLatLng(point));
}

/** The step to the right at a corner that keeps one pixel from both of its sides, short of a spike. */
function rightOf(before, corner, after) {
  const unit = (from, to) => to.subtract(from).divideBy(from.distanceTo(to) || 1);
  const [inward, outward] = [unit(before, corner), unit(corner, after)];
  const ahead = inward.add(outward).divideBy(Math.max(1 + inward.x * outward.x + inward.y * outward.y, 0.7));
  return L.point(-ahead.y, ahead.x);
}

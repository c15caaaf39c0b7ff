// The streets and their names, from the plan's own map data.

import { along, decodeLine, Room, toWorld } from "./geometry.js";
import { paintAt, traceLine } from "./sheet.js";

// By rank, from motorways to service roads. Widths are pixels at zoom 16.
const ROAD_STYLES = [
  { width: 11, fill: "#f7e3bd", edge: "#d3bb8e", fromZoom: 0, namedFromZoom: 11 },
  { width: 10, fill: "#fdf3d7", edge: "#d0c6a8", fromZoom: 0, namedFromZoom: 11 },
  { width: 9, fill: "#fff", edge: "#bfc3c0", fromZoom: 0, namedFromZoom: 12.5 },
  { width: 7, fill: "#fff", edge: "#c9cdca", fromZoom: 11, namedFromZoom: 13.5 },
  { width: 3.5, fill: "#fff", edge: "#d5d8d5", fromZoom: 14.5, namedFromZoom: 16 },
];
const NARROWEST_CASED_PX = 2.5;
const SAME_NAME_GAP_PX = 300;

export const decodeStreets = (streets) =>
  streets
    .filter(([, , line]) => line)
    .map(([name, rank, line]) => {
      const points = decodeLine(line).map(toWorld);
      return { name, style: ROAD_STYLES[rank], rank, points, box: L.bounds(points) };
    })
    .sort((a, b) => a.rank - b.rank);

const roadWidth = (style, view) => style.width * 1.6 ** (Math.min(view.zoom, 18) - 16);

export function paintStreets(sheet, view, streets) {
  const pen = sheet.begin(view);
  const box = view.worldBox(sheet.margin);
  const paths = new Map([...ROAD_STYLES].reverse().map((style) => [style, new Path2D()]));
  for (const { style, points, box: own } of streets) {
    if (view.zoom >= style.fromZoom && box.intersects(own)) traceLine(paths.get(style), view, points);
  }
  const stroke = (path, strokeStyle, lineWidth) =>
    Object.assign(pen, { strokeStyle, lineWidth }).stroke(path);
  // All edges go under all fills, so that junctions are open. Far out, a street is just its edge.
  for (const [style, path] of paths) {
    const width = roadWidth(style, view);
    stroke(path, style.edge, width < NARROWEST_CASED_PX ? Math.max(width * 0.6, 0.8) : width + 1.6);
  }
  for (const [style, path] of paths) {
    if (roadWidth(style, view) >= NARROWEST_CASED_PX) stroke(path, style.fill, roadWidth(style, view));
  }
}

/** Name the streets, the big ones first, wherever there is room. Returns the names painted. */
export function paintStreetNames(pen, view, room, streets) {
  Object.assign(pen, { font: `11px ${getComputedStyle(document.body).fontFamily}`, lineWidth: 3 });
  Object.assign(pen, { fillStyle: "#49525e", strokeStyle: "#f6f7f5" });
  const box = view.worldBox(0);
  const spotsByName = new Map();
  for (const street of streets) {
    if (!street.name || view.zoom < street.style.namedFromZoom || !box.intersects(street.box)) continue;
    if (street.box.min.distanceTo(street.box.max) * view.scale < street.name.length * 4) continue;
    const spots = spotsByName.get(street.name) ?? [];
    for (const { middle, angle, cells } of nameSpots(street, pen.measureText(street.name).width, view)) {
      if (spots.some((spot) => spot.distanceTo(middle) < SAME_NAME_GAP_PX) || !room.claim(cells)) continue;
      spotsByName.set(street.name, [...spots, middle]);
      spots.push(middle);
      paintAt(pen, middle, angle, () => {
        pen.strokeText(street.name, 0, 0);
        pen.fillText(street.name, 0, 0);
      });
    }
  }
  return [...spotsByName.keys()];
}

/** Yield places for a name beside a street's straight stretches. A trip may cover the street itself. */
function* nameSpots(street, width, view) {
  const corners = L.LineUtil.simplify(
    street.points.map((point) => view.toScreen(point)),
    4,
  );
  const screen = L.bounds([14, 14], view.size.subtract([14, 14]));
  const aside = roadWidth(street.style, view) / 2 + 7;
  for (let i = 1; i < corners.length; i++) {
    const ends = L.LineUtil.clipSegment(corners[i - 1], corners[i], screen, false);
    if (!ends || ends[0].distanceTo(ends[1]) < width * 0.8) continue;
    const [left, right] = ends.sort((a, b) => a.x - b.x);
    const length = left.distanceTo(right);
    const ahead = right.subtract(left).divideBy(length);
    const slack = Math.max(length - width, 0) / 2;
    for (const shift of slack ? [0, -slack * 0.8, slack * 0.8] : [0]) {
      const middle = left.add(ahead.multiplyBy(length / 2 + shift)).add([ahead.y * aside, -ahead.x * aside]);
      const text = [-width / 2, width / 2].map((reach) => middle.add(ahead.multiplyBy(reach)));
      const cells = [...along(text, 6)].flatMap(([point]) => Room.box(point, 9));
      yield { middle, angle: Math.atan2(ahead.y, ahead.x), cells };
    }
  }
}

// A canvas over the map. Painting a city's streets on one is far quicker than a Leaflet layer for each.

import { el } from "./dom.js";

export class Sheet {
  /** `margin` is how far it reaches past the view, so that dragging does not uncover a blank. */
  constructor(map, name, zIndex, margin) {
    Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
    this.margin = margin;
    this.canvas = el("canvas", { id: name });
    // An SVG overlay takes any element, and scales it with the map while that zooms.
    this.overlay = L.svgOverlay(
      this.canvas,
      [
        [0, 0],
        [0, 0],
      ],
      { pane: name },
    ).addTo(map);
  }

  /** Wipe the sheet, lay it over the view, and return a pen that works in the view's pixels. */
  begin(view) {
    const corners = [L.point(-this.margin, -this.margin), view.size.add([this.margin, this.margin])];
    const size = corners[1].subtract(corners[0]);
    const density = Math.min(window.devicePixelRatio, 2);
    Object.assign(this.canvas, { width: size.x * density, height: size.y * density });
    this.overlay.setBounds(L.latLngBounds(corners.map((corner) => view.toLatLng(corner))));
    const pen = this.canvas.getContext("2d");
    pen.scale(density, density);
    pen.translate(this.margin, this.margin);
    return Object.assign(pen, {
      lineCap: "round",
      lineJoin: "round",
      textAlign: "center",
      textBaseline: "middle",
    });
  }
}

/** Add a line of the world to a path, leaving out points too close to tell apart. */
export function traceLine(path, view, points) {
  let last = view.toScreen(points[0]);
  path.moveTo(last.x, last.y);
  for (let i = 1; i < points.length; i++) {
    const point = view.toScreen(points[i]);
    if (i === points.length - 1 || Math.abs(point.x - last.x) + Math.abs(point.y - last.y) > 2) {
      path.lineTo(point.x, point.y);
      last = point;
    }
  }
}

/** Paint with the origin at `point` and the x axis along `angle`. */
export function paintAt(pen, point, angle, paint) {
  pen.save();
  pen.translate(point.x, point.y);
  pen.rotate(angle);
  paint();
  pen.restore();
}

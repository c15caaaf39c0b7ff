// Lines, and room on the screen.

/** Unpack an encoded polyline with six decimals into [lat, lon] pairs. */
export function decodeLine(line) {
  const points = [];
  let place = 0;
  const next = () => {
    let bits = 0;
    for (let shift = 0, group = 32; group >= 32; shift += 5) {
      group = line.charCodeAt(place++) - 63;
      bits |= (group & 31) << shift;
    }
    return (bits >> 1) ^ -(bits & 1);
  };
  for (let lat = 0, lon = 0; place < line.length; ) {
    points.push([(lat += next()) / 1e6, (lon += next()) / 1e6]);
  }
  return points;
}

export const withoutRepeats = (points) =>
  points.filter(([lat, lon], place) => lat !== points[place - 1]?.[0] || lon !== points[place - 1]?.[1]);

/** Project [lat, lon] to the whole world's pixels at zoom 0. Any view is then a scale and a shift away. */
export function toWorld([lat, lon]) {
  const north = Math.log(Math.tan(Math.PI / 4 + (lat * Math.PI) / 360));
  return { x: 128 + (lon * 128) / 180, y: 128 - (north * 128) / Math.PI };
}

/** What the map shows now, in the pixels of its container. */
export class View {
  constructor(map) {
    this.zoom = map.getZoom();
    this.scale = 2 ** this.zoom;
    this.size = map.getSize();
    this.origin = map.getPixelBounds().min;
  }

  toScreen({ x, y }) {
    return new L.Point(x * this.scale - this.origin.x, y * this.scale - this.origin.y);
  }

  toLatLng(point) {
    return L.CRS.EPSG3857.pointToLatLng(point.add(this.origin), this.zoom);
  }

  holds({ x, y }, margin = 0) {
    return x >= -margin && y >= -margin && x <= this.size.x + margin && y <= this.size.y + margin;
  }

  /** The view and a margin around it, in the world's pixels. */
  worldBox(margin) {
    const corner = (x, y) => this.origin.add([x, y]).divideBy(this.scale);
    return L.bounds(corner(-margin, -margin), corner(this.size.x + margin, this.size.y + margin));
  }
}

/** Yield a point and its direction at every `gap` pixels along a line of the screen. */
export function* along(points, gap) {
  let ahead = gap / 2;
  for (let i = 1; i < points.length; i++) {
    const stride = points[i].subtract(points[i - 1]);
    const length = Math.hypot(stride.x, stride.y);
    for (; ahead < length; ahead += gap) {
      yield [points[i - 1].add(stride.multiplyBy(ahead / length)), Math.atan2(stride.y, stride.x)];
    }
    ahead -= length;
  }
}

/** The parts of the screen that marks and labels have taken, so that later ones keep clear of them. */
export class Room {
  static CELL = 4;
  taken = new Set();

  static box({ x, y }, width, height = width) {
    const cells = [];
    const cell = (pixel) => Math.floor(pixel / Room.CELL);
    for (let i = cell(x - width / 2); i <= cell(x + width / 2); i++) {
      for (let j = cell(y - height / 2); j <= cell(y + height / 2); j++) cells.push(i * 8192 + j);
    }
    return cells;
  }

  take(cells) {
    for (const cell of cells) this.taken.add(cell);
  }

  /** Take the cells if all are free, and say whether they were. */
  claim(cells) {
    const free = !cells.some((cell) => this.taken.has(cell));
    if (free) this.take(cells);
    return free;
  }
}

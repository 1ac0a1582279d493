// The editor's map: the console's floor and zones, with the mission's items and what its robots can reach.
// An item has `points` in cells: one, or a zone's corners.

const [REACHED, MISSED, CHARGER, PLACE] = ["#2e9e5b", "#e07000", "#05603f", "#7a3e9d"];
const FINE_STEP = 0.05; // metres
const PICK_ORDER = ["robots", "chargers", "parking", "places"]; // where several share a cell

class EditorMap extends MapView {
  constructor(canvas, state, before) {
    super(canvas, new Floor(state.floor));
    this.items = state.items;
    this.isInMetres = state.isMeasured || this.floor.isFitted;
    if (before) Object.assign(this, { zoom: before.zoom, centre: before.centre });
    this.fit();
  }

  showReach({ model, reached, missed }) {
    const { floor } = this;
    this.model = model;
    this.tints = [[reached, REACHED, 0.24], [missed, MISSED, 0.55]].map(([runs, colour, alpha]) => {
      if (!floor.isFitted) return { alpha, image: wallImage({ size: [floor.width, floor.height], runs }, colour) };
      // A fitted floor's points lie off the grid, so each gets a dot.
      const points = [];
      let at = 0;
      runs.forEach((length, number) => {
        for (let cell = at; number % 2 === 0 && cell < at + length; cell++) points.push(floor.point([cell % floor.width, Math.floor(cell / floor.width)]));
        at += length;
      });
      return { alpha: alpha + 0.1, colour, points };
    });
  }

  // Whether an item of this kind lies at any point, and not on a cell's centre.
  isExact(kind, item) {
    if (kind !== "zones") return this.floor.isFitted;
    return item ? !item.isInCells : this.isInMetres;
  }

  snapped(point, isExact) {
    if (!isExact) return point.map((part) => Math.round(part) + 0);
    return this.floor.inCells(...this.floor.inMetres(...point).map((part) => Math.round(part / FINE_STEP) * FINE_STEP));
  }

  // One step to the right or down on the screen. Between cells, that is along the grid's nearest axis.
  stepped(point, [right, down], isExact, isFine) {
    const { floor } = this;
    const [east, north] = floor.inMetres(...point);
    const metres = isFine ? FINE_STEP : floor.cellSize;
    const next = floor.inCells(east + right * metres, north - down * metres);
    const [dx, dy] = [next[0] - point[0], next[1] - point[1]];
    const onGrid = Math.abs(dx) > Math.abs(dy) ? [point[0] + Math.sign(dx), point[1]] : [point[0], point[1] + Math.sign(dy)];
    const goal = this.snapped(isExact ? next : onGrid, isExact);
    const [across, below] = this.inBox(...goal);
    return across >= 0 && across <= this.columns && below >= 0 && below <= this.rows ? goal : point;
  }

  keepInView(point) {
    const [left, top] = this.pixelOf(...point);
    const shift = (at, first, length) => Math.max(first + 20, Math.min(first + length - 20, at)) - at;
    this.pan(shift(left, MARGIN.left, this.width), shift(top, MARGIN.top, this.height));
  }

  isNear(point, other) {
    return Math.hypot(point[0] - other[0], point[1] - other[1]) < Math.max(0.5, 12 / this.cell);
  }

  // The nearest first, and zones last.
  itemsAt(point, reach = Math.max(0.55, 12 / this.cell)) {
    const distance = ({ points: [[x, y]] }) => Math.hypot(x - point[0], y - point[1]);
    const near = PICK_ORDER.flatMap((kind) => this.items.filter((item) => item.kind === kind && item.points.length && distance(item) < reach));
    const zones = this.items.filter(({ pieces, points }) => pieces.length && (pieces.some((piece) => encloses(piece, point)) || points.some((corner) => this.isNear(corner, point))));
    return [...near.sort((a, b) => distance(a) - distance(b)), ...zones.reverse()];
  }

  // `sketch` is an item that is being made or moved.
  drawEditor({ chosen, sketch, cursor }) {
    this.drawInCells(() => {
      this.drawFloor({ parking: [] });
      this.drawReach();
      this.drawZones();
      const drawn = [...PICK_ORDER].reverse().flatMap((kind) => this.items.filter((item) => item.kind === kind && item.points.length));
      for (const item of drawn) this.drawItem(item);
      for (const item of drawn) if (this.cell > 14 || this.items.length <= 40 || item === chosen) this.drawName(item);
      if (chosen?.points.length) this.drawOutline(chosen, []);
      if (sketch) this.drawOutline(sketch, [5, 4]);
      if (cursor) this.drawCursor(cursor);
    });
  }

  drawReach() {
    const { pen } = this;
    pen.imageSmoothingEnabled = false;
    const half = Math.min(0.5, Math.max(0.12, 3 / this.cell));
    for (const { alpha, image, colour, points = [] } of this.tints) {
      Object.assign(pen, { globalAlpha: alpha, fillStyle: colour });
      if (image) pen.drawImage(image, -0.5, -0.5);
      for (const [x, y] of points) pen.fillRect(x - half, y - half, 2 * half, 2 * half);
    }
    pen.globalAlpha = 1;
  }

  sizeOf({ kind, radius }) {
    const cells = kind === "robots" && this.floor.isFitted ? radius / this.floor.cellSize : { robots: 0.34, places: 0.28 }[kind] ?? (this.floor.isFitted ? 0.28 : 0.42);
    return Math.max(cells, 5 / this.cell);
  }

  drawItem(item) {
    const { pen } = this;
    const { kind, points: [[x, y]] } = item;
    const size = this.sizeOf(item);
    const colour = { robots: PIN, places: PLACE, chargers: CHARGER, parking: PIN }[kind];
    const isSquare = kind === "chargers" || kind === "parking";
    this.stroke(isSquare ? colour : "white", 2.5, () => {
      if (isSquare) pen.rect(x - size, y - size, 2 * size, 2 * size);
      else if (kind === "robots") this.circle(x, y, size);
      else this.line([[x - size, y], [x, y - size], [x + size, y], [x, y + size], [x - size, y]]);
    });
    pen.fillStyle = isSquare ? "white" : colour;
    pen.fill();
    if (isSquare) this.write(kind === "chargers" ? "C" : "P", x, y, Math.min(20, 1.5 * size * this.cell), colour, 2 * size);
    const ring = troubleOf(item) ? FAULT : this.model && item.reachedBy?.includes(this.model) === false && MISSED;
    if (ring) this.stroke(ring, 3, () => this.circle(x, y, 1.2 * size + 3 / this.cell), { dash: [5, 3] });
  }

  // A robot's name is above it and a place's below, as the two often share a cell.
  drawName(item) {
    const side = { robots: -1, places: 1 }[item.kind];
    if (!side) return;
    const [x, y] = item.points[0];
    const rim = 7 / this.cell;
    const down = this.inBox(x, y)[1];
    const below = Math.max(rim, Math.min(this.rows - rim, down + side * (this.sizeOf(item) + 1.3 * rim))) - down;
    this.write(item.label.slice(0, 18), x, y, 12, INK, 110 / this.cell, true, below);
  }

  drawOutline(item, dash) {
    const { kind, points } = item;
    if (kind !== "zones") return this.stroke(INK, 2, () => this.circle(...points[0], 1.4 * this.sizeOf(item) + 3 / this.cell), { dash });
    const corners = points.length === 2 && !item.isPolygon ? this.boxOf(item) : points;
    const half = 4 / this.cell;
    this.stroke(INK, 2, () => this.line([...corners, corners[0]]), { dash });
    this.stroke(INK, 3, () => points.forEach(([x, y]) => this.pen.rect(x - half, y - half, 2 * half, 2 * half)));
  }

  // A box in metres lies along the `map` frame, and a box of cells along the grid.
  boxOf({ points, isInCells }) {
    const [[x0, y0], [x1, y1]] = isInCells ? points : points.map((point) => this.floor.inMetres(...point));
    const corners = [[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
    return isInCells ? corners : corners.map((corner) => this.floor.inCells(...corner));
  }

  drawCursor([x, y]) {
    const reach = Math.max(0.5, 12 / this.cell);
    for (const [colour, pixels] of [["white", 4], [INK, 2]]) {
      this.stroke(colour, pixels, () => {
        for (const [dx, dy] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) this.line([0.35, 1].map((share) => [x + share * reach * dx, y + share * reach * dy]));
      });
    }
  }
}

function encloses(corners, [x, y]) {
  const crossings = corners.filter(([x0, y0], place) => {
    const [x1, y1] = corners.at(place - 1);
    return y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);
  });
  return crossings.length % 2 === 1;
}

function troubleOf({ problem, reachedBy }) {
  return problem || (reachedBy?.length === 0 ? "no robot can reach it" : "");
}

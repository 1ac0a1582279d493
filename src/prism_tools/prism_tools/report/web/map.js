// Draws a snapshot of a run on a canvas, which can be zoomed and dragged.
// The canvas lies along the `map` frame. Everything is drawn in cells, with a pen that is rotated like the grid.

const [INK, MUTED, WALL, FLOOR, FAULT, PACKET] = ["#1b2430", "#5b6675", "#39424e", "#f7f8fa", "#c62828", "#b0369b"];
const PALE_WALL = "#dccfb8"; // On a large map, dark or grey walls would make the robots hard to see.
const TOO_TIGHT = "#e6e9ee"; // A blocked cell, where the floor plan shows floor.
const PIN = "#0072b2";
// The look of a robot that stands, by its condition. A shape without `corners` is round.
const STANDING = {
  waiting: { face: "#ffe9b8", edge: "#d98200" },
  staying: { face: "#e2dff6", edge: "#332288", corners: 6 },
  charging: { face: "#bfebd6", edge: "#007a59", corners: 5 },
};
const [OBSTACLE, KNOWN_FACE, KNOWN_EDGE] = ["#8a5a2b", "#f6d5bd", "#d55e00"];
const MARGIN = { left: 42, right: 24, top: 18, bottom: 36 }; // pixels, for the axes
const ROUND_NUMBERS = [0.01, 0.1, 1, 10, 100, 1000, 10000].flatMap((power) => [power, 2 * power, 5 * power]);

function hatching(pen, colour) {
  const tile = new OffscreenCanvas(7, 7);
  const own = Object.assign(tile.getContext("2d"), { strokeStyle: colour });
  own.stroke(new Path2D("M-1 8L8 -1M-1 1L1 -1M6 8L8 6"));
  return pen.createPattern(tile, "repeat");
}

// An image of the walls, which is transparent where there is floor.
function wallImage({ size: [width, height], runs }, colour) {
  const image = new OffscreenCanvas(width, height);
  const pen = Object.assign(image.getContext("2d"), { fillStyle: colour });
  pen.fillRect(0, 0, width, height);
  let at = 0;
  runs.forEach((length, number) => {
    for (let row = Math.floor(at / width); number % 2 && row * width < at + length; row++) pen.clearRect(at - row * width, row, length, 1);
    at += length;
  });
  return image;
}

class MapView {
  constructor(canvas, floor) {
    Object.assign(this, { canvas, floor, pen: canvas.getContext("2d"), zoom: 1 });
    const [left, right, bottom, top] = floor.box;
    [this.columns, this.rows] = [right - left, top - bottom].map((metres) => metres / floor.cellSize);
    this.centre = [this.columns / 2, this.rows / 2]; // in cells from the upper left corner of the floor's box
    this.wallColour = floor.isFitted || floor.plan || floor.width * floor.height > 1000 ? PALE_WALL : WALL;
    this.walls = wallImage(floor.walls, floor.plan ? TOO_TIGHT : this.wallColour);
    this.plan = floor.plan && wallImage(floor.plan, this.wallColour);
    this.zones = floor.zones.map((zone) => {
      const shape = new Path2D();
      for (const piece of zone.pieces) [...piece, piece[0]].forEach(([x, y], place) => (place ? shape.lineTo(x, y) : shape.moveTo(x, y)));
      return { ...zone, shape };
    });
  }

  // A canvas with `data-fills` keeps the height that the page's style gives it. Any other takes the floor's shape.
  fit() {
    const width = Math.max(100, this.canvas.clientWidth);
    const given = "fills" in this.canvas.dataset ? Math.max(80, this.canvas.clientHeight) : null;
    const room = given ?? Math.max(320, window.innerHeight - (this.rows > 24 ? 130 : 300));
    const [across, down] = [MARGIN.left + MARGIN.right, MARGIN.top + MARGIN.bottom];
    const cell = Math.min((width - across - 4) / this.columns, (room - down - 4) / this.rows, 90);
    const height = given ?? Math.max(Math.min(280, 0.55 * width), Math.ceil(cell * this.rows + down + 4));
    if (given === null) this.canvas.style.height = `${height}px`;
    [this.canvas.width, this.canvas.height] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    // The size of the view, which is inside the margins.
    [this.width, this.height, this.fittedCell] = [width - across, height - down, cell];
    this.pan(0, 0);
  }

  // Pixels for each cell.
  get cell() {
    return this.fittedCell * this.zoom;
  }

  zoomBy(factor, towards) {
    this.zoom = Math.max(1, Math.min(this.zoom * factor, 90 / this.fittedCell));
    // A finger drags a zoomed map in any direction. On a whole map it scrolls the page.
    this.canvas.style.touchAction = this.zoom > 1.001 ? "none" : "";
    this.centreOn(towards);
  }

  centreOn(pose) {
    if (pose) this.centre = this.inBox(pose.x, pose.y);
    this.pan(0, 0);
  }

  pan(dx, dy) {
    this.centre = [[this.columns, this.width, dx], [this.rows, this.height, dy]].map(([cells, pixels, by], axis) => {
      const [middle, slack] = [cells / 2, Math.max(0, (cells - (pixels - 4) / this.cell) / 2)];
      return Math.max(middle - slack, Math.min(middle + slack, this.centre[axis] - by / this.cell));
    });
  }

  inBox(x, y) {
    const { box, cellSize } = this.floor;
    const [east, north] = this.floor.inMetres(x, y);
    return [(east - box[0]) / cellSize, (box[3] - north) / cellSize];
  }

  // Where the upper left corner of the floor's box is on the canvas.
  get corner() {
    return [MARGIN.left + this.width / 2, MARGIN.top + this.height / 2].map((middle, axis) => middle - this.centre[axis] * this.cell);
  }

  // Where a point of the map is on the canvas.
  pixelOf(x, y) {
    return this.inBox(x, y).map((cells, axis) => this.corner[axis] + cells * this.cell);
  }

  pointAt(left, top) {
    const { box, cellSize } = this.floor;
    const [across, down] = this.corner.map((at, axis) => (([left, top][axis] - at) / this.cell) * cellSize);
    return this.floor.inCells(box[0] + across, box[3] - down);
  }

  robotAt(left, top, poses) {
    const [x, y] = this.pointAt(left, top);
    const distances = poses.map((pose) => (pose ? Math.hypot(pose.x - x, pose.y - y) : Infinity));
    const least = Math.min(...distances);
    return least < Math.max(0.6, 12 / this.cell) ? distances.indexOf(least) : null;
  }

  draw(run, snapshot, picked, layers) {
    this.drawInCells(() => this.drawRun(run, snapshot, picked, layers));
  }

  drawRun(run, snapshot, picked, layers) {
    this.drawFloor(run.file);
    this.drawZones();
    this.drawObstacles(snapshot, picked);
    this.drawClosed(snapshot);
    if (layers.tasks) this.drawTasks(snapshot.tasks);
    if (layers.paths) this.drawPaths(run, snapshot, picked);
    if (layers.links) this.drawLinks(snapshot);
    if (picked !== null && snapshot.poses[picked]) this.drawKnowledge(run, snapshot, picked);
    this.drawRobots(run, snapshot, picked);
    if (layers.tasks && this.cell > 14) this.drawLabels(run, snapshot.tasks);
    this.drawMarks(snapshot);
  }

  // Clears the canvas, draws the axes, and gives `drawContent` a pen that works in cells.
  drawInCells(drawContent) {
    const { pen, cell } = this;
    const scale = cell * devicePixelRatio;
    pen.resetTransform();
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.drawAxes();
    pen.save();
    pen.beginPath();
    pen.rect(MARGIN.left, MARGIN.top, this.width, this.height);
    pen.clip();
    pen.fillStyle = this.floor.isFitted ? this.wallColour : "white";
    pen.fillRect(...this.corner, this.columns * cell, this.rows * cell);
    pen.setTransform(scale, 0, 0, scale, ...this.pixelOf(0, 0).map((at) => at * devicePixelRatio));
    pen.rotate(-this.floor.origin[2]);
    pen.lineJoin = "round";
    this.radius = Math.max(0.37, 2.5 / cell);
    drawContent();
    pen.restore();
  }

  // In pixels: metres below the map and on its left. Columns are above it and rows on its right, if they lie straight.
  drawAxes() {
    const { pen, cell, floor, corner } = this;
    const [left, top] = corner.map((at, axis) => Math.max(at, [MARGIN.left, MARGIN.top][axis]));
    const right = Math.min(corner[0] + this.columns * cell, MARGIN.left + this.width);
    const bottom = Math.min(corner[1] + this.rows * cell, MARGIN.top + this.height);
    Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: MUTED, textBaseline: "middle" });
    // A value lies at `zero + value * pixels`.
    const ticks = (zero, pixels, ends, least, room) => {
      const every = ROUND_NUMBERS.find((step) => step >= least && step * Math.abs(pixels) >= room) ?? 1e5;
      const [first, last] = ends.map((at) => (at - zero) / pixels / every).sort((a, b) => a - b);
      const count = Math.max(0, Math.min(200, Math.floor(last + 1e-6) - Math.ceil(first - 1e-6) + 1));
      return Array.from({ length: count }, (_, place) => Number(((Math.ceil(first - 1e-6) + place) * every).toFixed(2))).map((value) => [value, zero + value * pixels]);
    };
    const metre = cell / floor.cellSize;
    const [zeroX, zeroY] = [corner[0] - floor.box[0] * metre, corner[1] + floor.box[3] * metre];
    const [columnZero, rowZero] = this.pixelOf(0, 0);
    pen.textAlign = "center";
    for (const [value, at] of ticks(zeroX, metre, [left, right], 0, 56)) {
      pen.fillRect(at - 0.5, bottom, 1, 4);
      pen.fillText(`${value} m`, at, bottom + 12);
    }
    for (const [value, at] of floor.hasCellAxes ? ticks(columnZero, cell, [left, right], 1, 30) : []) pen.fillText(value, at, top - 9);
    pen.textAlign = "right";
    for (const [value, at] of ticks(zeroY, -metre, [top, bottom], 0, 40)) {
      pen.fillRect(left - 4, at - 0.5, 4, 1);
      pen.fillText(`${value} m`, left - 6, at, MARGIN.left - 6);
    }
    pen.textAlign = "left";
    for (const [value, at] of floor.hasCellAxes ? ticks(rowZero, cell, [top, bottom], 1, 30) : []) pen.fillText(value, right + 4, at, MARGIN.right - 4);
    const cells = floor.hasCellAxes ? ` · above and right: cells of ${floor.cellSize} m` : "";
    const note = `metres in the map frame${cells}`;
    pen.fillText(note, Math.max(0, Math.min(left, this.width + MARGIN.left - pen.measureText(note).width)), bottom + 28);
  }

  // Above a cell, the first of its tasks and how many more it has. Below, its name.
  drawLabels(run, { waiting, carried }) {
    const ids = new Map();
    for (const [cell, id] of [...carried.map((task) => [task.goal, task.id]), ...waiting.map((task) => [task.start, task.id])]) {
      const entry = ids.get(String(cell));
      if (entry) entry.more++;
      else ids.set(String(cell), { cell, id, more: 0 });
    }
    const pixels = Math.max(9, Math.min(12, 0.3 * this.cell));
    // Up or down the page, and not beyond the floor's edge.
    const rim = pixels / 2 / this.cell;
    const shift = (down, by) => Math.max(rim, Math.min(this.rows - rim, down + by)) - down;
    for (const { cell, id, more } of ids.values()) {
      const [x, y] = this.floor.point(cell);
      this.write(more ? `${id} +${more}` : id, x, y, pixels, INK, 1.5, true, shift(this.inBox(x, y)[1], -0.36));
    }
    for (const [name, cell] of Object.entries(run.file.places)) {
      const [x, y] = this.floor.point(cell);
      const [across, down] = this.inBox(x, y);
      this.write(name.slice(0, 18), x, y, pixels, MUTED, 2 * Math.min(1.5, across, this.columns - across), true, shift(down, 0.38));
    }
  }

  // Strokes all that `trace` adds to the path at once, which is what keeps hundreds of robots smooth.
  stroke(colour, pixels, trace, { dash = [], alpha = 1 } = {}) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: pixels / this.cell, globalAlpha: alpha });
    pen.setLineDash(dash.map((length) => length / this.cell));
    pen.beginPath();
    trace();
    pen.stroke();
    pen.globalAlpha = 1;
  }

  line(points) {
    points.forEach(([x, y], place) => (place ? this.pen.lineTo(x, y) : this.pen.moveTo(x, y)));
  }

  circle(x, y, radius) {
    this.pen.moveTo(x + radius, y);
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
  }

  // With one corner at the top of the page.
  polygon(x, y, radius, corners) {
    const turns = Array.from({ length: corners }, (_, corner) => this.floor.origin[2] + (2 * Math.PI * corner) / corners);
    this.line(turns.map((turn) => [x + radius * Math.sin(turn), y - radius * Math.cos(turn)]));
    this.pen.closePath();
  }

  square(cell, half) {
    const [x, y] = this.floor.point(cell);
    return [x - half, y - half, 2 * half, 2 * half];
  }

  // Writes upright text, shifted `below` cells down the page.
  write(text, x, y, pixels, colour, room, hasHalo = false, below = 0) {
    const { pen } = this;
    pen.save();
    pen.translate(x, y);
    pen.rotate(this.floor.origin[2]);
    pen.translate(0, below);
    pen.scale(1 / this.cell, 1 / this.cell);
    Object.assign(pen, { font: `600 ${pixels}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle", fillStyle: colour });
    if (hasHalo) {
      Object.assign(pen, { strokeStyle: FLOOR, lineWidth: 2.5 }).setLineDash([]);
      pen.strokeText(text, 0, 0.5, room * this.cell);
    }
    pen.fillText(text, 0, 0.5, room * this.cell);
    pen.restore();
  }

  drawFloor({ parking, chargers = [] }) {
    const { pen, floor } = this;
    const { width: columns, height: rows, walls: { size, pixelSize } } = floor;
    const onImage = ({ frame, pixelSize }, draw) => {
      pen.save();
      pen.translate(frame[0], frame[1]);
      pen.rotate(frame[2]);
      pen.scale(pixelSize, pixelSize);
      draw();
      pen.restore();
    };
    // Not quite to the edge, where it would show as a seam round the walls.
    const inset = floor.isFitted ? 1 / (this.cell * pixelSize) : 0;
    pen.fillStyle = FLOOR;
    onImage(floor.walls, () => pen.fillRect(inset, inset, size[0] - 2 * inset, size[1] - 2 * inset));
    pen.fillStyle = "#dcebf5";
    for (const cell of parking) pen.fillRect(...this.square(cell, 0.5));
    pen.fillStyle = "#d3efdf";
    for (const cell of chargers) pen.fillRect(...this.square(cell, 0.5));
    if (this.cell > 14 && !floor.isFitted) {
      this.stroke("#e3e7ec", 1, () => {
        for (let x = 0.5; x < columns - 1; x++) this.line([[x, -0.5], [x, rows - 0.5]]);
        for (let y = 0.5; y < rows - 1; y++) this.line([[-0.5, y], [columns - 0.5, y]]);
      });
    }
    pen.imageSmoothingEnabled = this.cell * pixelSize < (floor.isFitted ? 2 : 1);
    onImage(floor.walls, () => pen.drawImage(this.walls, 0, 0));
    if (this.plan) {
      pen.save();
      pen.clip(new Path2D(`M-0.5 -0.5h${columns}v${rows}h${-columns}z`));
      pen.imageSmoothingEnabled = this.cell * floor.plan.pixelSize < 2;
      onImage(floor.plan, () => pen.drawImage(this.plan, 0, 0));
      pen.restore();
    }
    if (!floor.isFitted) this.stroke(WALL, 1.5, () => pen.rect(-0.5, -0.5, columns, rows));
  }

  drawZones() {
    const { pen } = this;
    for (const { rule, colour, shape, isOutlined, strokes } of this.zones) {
      Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.2 / this.cell, globalAlpha: 0.2 }).setLineDash([]);
      pen.fill(shape, "evenodd");
      pen.globalAlpha = 0.7;
      if (isOutlined) pen.stroke(shape);
      if (rule === "keep_out") {
        pen.fillStyle = this.hatching ??= hatching(pen, colour);
        this.hatching.setTransform(new DOMMatrix().scale(1 / this.cell).rotate((this.floor.origin[2] * 180) / Math.PI));
        pen.fill(shape, "evenodd");
      }
      this.stroke(colour, 1.8, () => strokes.forEach((stroke) => this.line(stroke)));
    }
    for (const { colour, text, textAt } of this.zones) if (text) this.write(text, ...textAt, 11, colour, 80 / this.cell, true);
  }

  // With a robot picked, only the blocked cells that it knows of are filled.
  drawObstacles({ obstacles, blocked }, picked) {
    const { pen } = this;
    pen.fillStyle = KNOWN_FACE;
    for (const { cell, robots } of blocked) {
      if (picked === null || robots.includes(picked)) pen.fillRect(...this.square(cell, 0.5));
    }
    this.stroke(KNOWN_EDGE, 1.5, () => blocked.forEach(({ cell }) => pen.rect(...this.square(cell, 0.5))));
    pen.fillStyle = OBSTACLE;
    pen.beginPath();
    for (const { kind, size, x, y } of obstacles) {
      if (kind === "person") this.circle(x, y, size / 2);
      else pen.rect(x - size / 2, y - size / 2, size, size);
    }
    pen.fill();
  }

  // The cells that an operator has closed.
  drawClosed({ closed = [] }) {
    this.stroke(KNOWN_EDGE, 2.5, () => {
      for (const [x, y] of closed.map((cell) => this.floor.point(cell))) {
        this.pen.rect(x - 0.5, y - 0.5, 1, 1);
        for (const side of [-0.5, 0.5]) this.line([[x - 0.5, y - side], [x + 0.5, y + side]]);
      }
    });
  }

  // Over all else: `pins`, each a `cell` with a `label`, and the `cursor`, which is the cell that the keyboard points at.
  drawMarks({ pins = [], cursor }) {
    const half = Math.max(0.45, 5 / this.cell);
    this.stroke(PIN, 3, () => pins.forEach(({ cell }) => this.pen.rect(...this.square(cell, half))));
    for (const { cell, label } of pins) {
      const [point, beside] = [this.floor.point(cell), this.cell > 40 ? 0 : half + 9 / this.cell];
      this.write(label, ...point, 13, PIN, 60 / this.cell, true, this.inBox(...point)[1] < 2 * beside ? beside : -beside);
    }
    if (cursor) this.stroke(INK, 2.5, () => this.pen.rect(...this.square(cursor, half + 0.05)), { dash: [5, 3] });
  }

  drawTasks({ waiting, carried }) {
    const half = Math.max(0.17, 2 / this.cell);
    const reach = 1.35 * half;
    this.stroke(MUTED, this.cell > 20 ? 1.5 : 0.8, () => {
      for (const { start } of waiting) this.pen.rect(...this.square(start, half));
      for (const [x, y] of carried.map(({ goal }) => this.floor.point(goal))) {
        this.line([[x - reach, y], [x, y - reach], [x + reach, y], [x, y + reach]]);
        this.pen.closePath();
      }
    }, { alpha: this.cell > 20 ? 1 : waiting.length > 500 ? 0.15 : 0.6 });
  }

  drawPaths(run, { time, poses, colours }, picked) {
    const most = run.isLarge ? 5 : Infinity; // The picked robot's is drawn to its end.
    for (const colour of new Set(colours)) {
      this.stroke(colour, Math.max(1.2, this.cell / 14), () => {
        poses.forEach((pose, robot) => {
          if (pose && colours[robot] === colour) this.line([[pose.x, pose.y], ...run.path(robot, time, most)]);
        });
      }, { alpha: picked === null ? 0.5 : 0.25 });
    }
  }

  drawLinks({ poses, links }) {
    const isRoomy = this.cell > 20;
    this.stroke(INK, isRoomy ? 1.5 : 0.8, () => {
      for (let place = 0; place < links.length; place += 2) {
        const [a, b] = [poses[links[place]], poses[links[place + 1]]];
        if (a && b && !a.isLost && !b.isLost) this.line([[a.x, a.y], [b.x, b.y]]);
      }
    }, isRoomy ? { dash: [3, 3] } : { alpha: 0.6 });
  }

  drawKnowledge(run, { time, poses, colours }, robot) {
    const { order, packets, constraints } = run.knowledge(robot, time);
    const { x, y } = poses[robot];
    const width = Math.max(2.5, this.cell / 9);
    this.stroke(colours[robot], width, () => this.line([[x, y], ...run.path(robot, time)]));
    if (order) this.stroke(colours[robot], width, () => this.circle(...this.floor.point(order.goal), 1.1 * this.radius));
    this.stroke(PACKET, 2, () => {
      for (const { cells } of packets) {
        this.line(this.floor.line(cells));
        this.circle(...this.floor.point(cells[0]), 1.25 * this.radius);
      }
    }, { dash: [4, 2] });
    this.stroke(FAULT, 2, () => {
      for (const [column, row] of constraints.map(({ cell }) => this.floor.point(cell))) {
        for (const side of [-0.25, 0.25]) this.line([[column - 0.25, row - side], [column + 0.25, row + side]]);
      }
    });
  }

  drawRobots(run, { poses, colours, conditions }, picked) {
    const { pen, radius } = this;
    poses.forEach((pose, robot) => {
      if (!pose) return;
      const condition = conditions[robot];
      pen.globalAlpha = pose.isLost && !["dead", "unseen"].includes(condition) ? 0.4 : 1;
      // On a fitted floor a robot has its true size, since it may pass a door that is narrower than a cell.
      const own = this.floor.isFitted ? Math.max(run.radii[robot] / this.floor.cellSize, 2.5 / this.cell) : radius;
      const size = (this.cell * own) / radius;
      this.drawBody(pose, condition, colours[robot], own);
      pen.globalAlpha = 1;
      const name = run.names[robot].length > 6 ? `…${run.names[robot].slice(-5)}` : run.names[robot];
      if (size > (condition === "dead" ? 50 : 26)) this.write(name, pose.x, pose.y, Math.min(14, 0.28 * size), condition in STANDING || condition === "unseen" ? INK : "white", (0.66 * own) / radius);
      if (condition === "unseen" && this.cell > 14) this.write(`${Math.round(pose.age)} s ago`, pose.x, pose.y, 11, FAULT, 2, true, this.inBox(pose.x, pose.y)[1] < 1 ? 0.55 : -0.55);
    });
    if (poses[picked]) this.stroke(INK, 2, () => this.circle(poses[picked].x, poses[picked].y, 1.25 * radius + 2 / this.cell));
  }

  // Each condition has a shape of its own, so that colour is not needed to tell them apart.
  drawBody({ x, y, heading }, condition, colour, radius) {
    const { pen } = this;
    if (condition === "unseen") return this.stroke(MUTED, 2, () => this.circle(x, y, radius), { dash: [4, 3] });
    if (condition === "dead") {
      const reach = Math.max(0.85 * radius, 4 / this.cell);
      this.stroke(INK, 0.95 * reach * this.cell, () => {
        for (const side of [-reach, reach]) this.line([[x - reach, y - side], [x + reach, y + side]]);
      });
      return;
    }
    const { face = condition === "blocked" ? FAULT : colour, edge, corners } = STANDING[condition] ?? {};
    const outline = () => (corners ? this.polygon(x, y, 1.1 * radius, corners) : this.circle(x, y, radius));
    pen.fillStyle = face;
    pen.beginPath();
    if (condition === "blocked") pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else outline();
    if (heading !== undefined && !corners) {
      const rim = (turn, reach) => [x + reach * Math.cos(heading + turn), y - reach * Math.sin(heading + turn)];
      this.line([rim(0.45, radius), rim(0, 1.35 * radius), rim(-0.45, radius)]);
    }
    pen.fill();
    if (edge) this.stroke(edge, Math.max(1.8, this.cell / 12), outline);
  }
}

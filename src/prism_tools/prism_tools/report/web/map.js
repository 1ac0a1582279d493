// Draws a snapshot of a run on a canvas, which can be zoomed and dragged.

const [INK, MUTED, WALL, FLOOR, FAULT, PACKET] = ["#1b2430", "#5b6675", "#39424e", "#f7f8fa", "#c62828", "#b0369b"];
const PALE_WALL = "#dccfb8"; // On a large map, dark or grey walls would make the robots hard to see.
const [WAITING_FACE, WAITING_EDGE] = ["#ffe9b8", "#d98200"];
const [OBSTACLE, KNOWN_FACE, KNOWN_EDGE] = ["#8a5a2b", "#f6d5bd", "#d55e00"];
const MARGIN = { left: 24, right: 4, top: 18, bottom: 22 }; // pixels, for the axes and the scale

class MapView {
  constructor(canvas, rows) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    [this.columns, this.rows] = [rows[0].length, rows.length];
    this.zoom = 1;
    this.centre = [(this.columns - 1) / 2, (this.rows - 1) / 2];
    this.walls = new OffscreenCanvas(this.columns, this.rows);
    const pen = this.walls.getContext("2d");
    pen.fillStyle = this.columns * this.rows > 1000 ? PALE_WALL : WALL;
    rows.forEach((row, y) => {
      for (const wall of row.matchAll(/@+/g)) pen.fillRect(wall.index, y, wall[0].length, 1);
    });
  }

  fit() {
    const width = Math.max(40, this.canvas.clientWidth);
    const room = Math.max(320, window.innerHeight - (this.rows > 24 ? 130 : 300));
    const [across, down] = [MARGIN.left + MARGIN.right, MARGIN.top + MARGIN.bottom];
    const cell = Math.min((width - across - 4) / this.columns, (room - down - 4) / this.rows, 90);
    const height = Math.max(Math.min(280, 0.55 * width), Math.ceil(cell * this.rows + down + 4));
    this.canvas.style.height = `${height}px`;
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
    if (towards) this.centre = [towards.x, towards.y];
    this.pan(0, 0);
  }

  pan(dx, dy) {
    this.centre = [[this.columns, this.width, dx], [this.rows, this.height, dy]].map(([cells, pixels, by], axis) => {
      const [middle, slack] = [(cells - 1) / 2, Math.max(0, (cells - (pixels - 4) / this.cell) / 2)];
      return Math.max(middle - slack, Math.min(middle + slack, this.centre[axis] - by / this.cell));
    });
  }

  // Where a point of the map is on the canvas.
  pixelOf(x, y) {
    return [MARGIN.left + this.width / 2, MARGIN.top + this.height / 2].map((middle, axis) => middle + ([x, y][axis] - this.centre[axis]) * this.cell);
  }

  pointAt(left, top) {
    return this.pixelOf(0, 0).map((origin, axis) => ([left, top][axis] - origin) / this.cell);
  }

  robotAt(left, top, poses) {
    const [x, y] = this.pointAt(left, top);
    const distances = poses.map((pose) => (pose ? Math.hypot(pose.x - x, pose.y - y) : Infinity));
    const least = Math.min(...distances);
    return least < Math.max(0.6, 12 / this.cell) ? distances.indexOf(least) : null;
  }

  draw(run, snapshot, picked, layers) {
    const { pen, cell } = this;
    const scale = cell * devicePixelRatio;
    pen.resetTransform();
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.drawAxes(run);
    pen.save();
    pen.beginPath();
    pen.rect(MARGIN.left, MARGIN.top, this.width, this.height);
    pen.clip();
    pen.setTransform(scale, 0, 0, scale, ...this.pixelOf(0, 0).map((at) => at * devicePixelRatio));
    pen.lineJoin = "round";
    this.radius = Math.max(0.37, 2.5 / cell);
    this.drawFloor(run.file);
    this.drawObstacles(snapshot, picked);
    this.drawMarks(snapshot);
    if (layers.tasks) this.drawTasks(snapshot.tasks);
    if (layers.paths) this.drawPaths(run, snapshot, picked);
    if (layers.links) this.drawLinks(snapshot);
    if (picked !== null && snapshot.poses[picked]) this.drawKnowledge(run, snapshot, picked);
    this.drawRobots(run, snapshot, picked);
    if (layers.tasks && cell > 14) this.drawLabels(run, snapshot.tasks);
    pen.restore();
  }

  // In pixels: columns above the map, rows on its left, and the scale below.
  drawAxes(run) {
    const { pen, cell } = this;
    const [left, top] = this.pixelOf(-0.5, -0.5).map((at, axis) => Math.max(at, [MARGIN.left, MARGIN.top][axis]));
    const bottom = Math.min(this.pixelOf(0, this.rows - 0.5)[1], MARGIN.top + this.height);
    const every = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].find((count) => count * cell >= 30) ?? 5000;
    Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: MUTED, textAlign: "center", textBaseline: "middle" });
    for (let x = 0; x < this.columns; x += every) {
      const [at] = this.pixelOf(x, 0);
      if (at >= left && at <= MARGIN.left + this.width) pen.fillText(x, at, top - 9);
    }
    pen.textAlign = "right";
    for (let y = 0; y < this.rows; y += every) {
      const [, at] = this.pixelOf(0, y);
      if (at >= top && at <= bottom) pen.fillText(y, left - 4, at, MARGIN.left - 4);
    }
    let metres = run.scale;
    while ((metres / run.file.map.cell_size) * cell > this.width / 3) metres /= String(metres).includes("5") ? 5 : 2;
    const length = (metres / run.file.map.cell_size) * cell;
    pen.fillRect(left, bottom + 11, length, 3);
    pen.textAlign = "left";
    pen.fillText(`${metres} m · axes count cells of ${run.file.map.cell_size} m`, left + length + 6, bottom + 13);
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
    const inside = (y) => Math.max(pixels / 2 / this.cell - 0.5, Math.min(this.rows - 0.5 - pixels / 2 / this.cell, y));
    for (const { cell: [x, y], id, more } of ids.values()) {
      this.write(more ? `${id} +${more}` : id, x, inside(y - 0.36), pixels, INK, 1.5, true);
    }
    for (const [name, [x, y]] of Object.entries(run.file.places)) {
      const room = 2 * Math.min(1.5, x + 0.5, this.columns - 0.5 - x);
      this.write(name.slice(0, 18), x, inside(y + 0.38), pixels, MUTED, room, true);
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

  write(text, x, y, pixels, colour, room, hasHalo = false) {
    const { pen } = this;
    pen.save();
    pen.translate(x, y);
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
    const { pen, columns, rows } = this;
    pen.fillStyle = FLOOR;
    pen.fillRect(-0.5, -0.5, columns, rows);
    pen.fillStyle = "#dcebf5";
    for (const [x, y] of parking) pen.fillRect(x - 0.5, y - 0.5, 1, 1);
    pen.fillStyle = "#d3efdf";
    for (const [x, y] of chargers) pen.fillRect(x - 0.5, y - 0.5, 1, 1);
    if (this.cell > 14) {
      this.stroke("#e3e7ec", 1, () => {
        for (let x = 0.5; x < columns - 1; x++) this.line([[x, -0.5], [x, rows - 0.5]]);
        for (let y = 0.5; y < rows - 1; y++) this.line([[-0.5, y], [columns - 0.5, y]]);
      });
    }
    pen.imageSmoothingEnabled = this.cell < 1;
    pen.drawImage(this.walls, -0.5, -0.5);
    this.stroke(WALL, 1.5, () => pen.rect(-0.5, -0.5, columns, rows));
  }

  // With a robot picked, only the blocked cells that it knows of are filled.
  drawObstacles({ obstacles, blocked }, picked) {
    const { pen } = this;
    pen.fillStyle = KNOWN_FACE;
    for (const { cell: [x, y], robots } of blocked) {
      if (picked === null || robots.includes(picked)) pen.fillRect(x - 0.5, y - 0.5, 1, 1);
    }
    this.stroke(KNOWN_EDGE, 1.5, () => blocked.forEach(({ cell: [x, y] }) => pen.rect(x - 0.5, y - 0.5, 1, 1)));
    pen.fillStyle = OBSTACLE;
    pen.beginPath();
    for (const { kind, size, x, y } of obstacles) {
      if (kind === "person") this.circle(x, y, size / 2);
      else pen.rect(x - size / 2, y - size / 2, size, size);
    }
    pen.fill();
  }

  // The console's: the cells that an operator has closed, and the start of a task that is being added.
  drawMarks({ closed = [], chosen }) {
    this.stroke(KNOWN_EDGE, 2.5, () => {
      for (const [x, y] of closed) {
        this.pen.rect(x - 0.5, y - 0.5, 1, 1);
        for (const side of [-0.5, 0.5]) this.line([[x - 0.5, y - side], [x + 0.5, y + side]]);
      }
    });
    if (chosen) this.stroke("#0072b2", 4, () => this.pen.rect(chosen[0] - 0.45, chosen[1] - 0.45, 0.9, 0.9));
  }

  drawTasks({ waiting, carried }) {
    const half = Math.max(0.17, 2 / this.cell);
    const reach = 1.35 * half;
    this.stroke(MUTED, this.cell > 20 ? 1.5 : 0.8, () => {
      for (const { start: [x, y] } of waiting) this.pen.rect(x - half, y - half, 2 * half, 2 * half);
      for (const { goal: [x, y] } of carried) {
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
    if (order) this.stroke(colours[robot], width, () => this.circle(...order.goal, 1.1 * this.radius));
    this.stroke(PACKET, 2, () => {
      for (const { cells } of packets) {
        this.line(cells);
        this.circle(...cells[0], 1.25 * this.radius);
      }
    }, { dash: [4, 2] });
    this.stroke(FAULT, 2, () => {
      for (const { cell: [column, row] } of constraints) {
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
      this.drawBody(pose, condition, colours[robot]);
      pen.globalAlpha = 1;
      const name = run.names[robot].length > 6 ? `…${run.names[robot].slice(-5)}` : run.names[robot];
      if (this.cell > (condition === "dead" ? 50 : 26)) this.write(name, pose.x, pose.y, Math.min(14, 0.28 * this.cell), ["waiting", "unseen"].includes(condition) ? INK : "white", 0.66);
      if (condition === "unseen" && this.cell > 14) this.write(`${Math.round(pose.age)} s ago`, pose.x, pose.y + (pose.y < 0.5 ? 1 : -1) * 0.55, 11, FAULT, 2, true);
    });
    if (poses[picked]) this.stroke(INK, 2, () => this.circle(poses[picked].x, poses[picked].y, 1.25 * radius + 2 / this.cell));
  }

  // Each condition has a shape of its own, so that colour is not needed to tell them apart.
  drawBody({ x, y, heading }, condition, colour) {
    const { pen, radius } = this;
    if (condition === "unseen") return this.stroke(MUTED, 2, () => this.circle(x, y, radius), { dash: [4, 3] });
    if (condition === "dead") {
      const reach = Math.max(0.85 * radius, 4 / this.cell);
      this.stroke(INK, 0.95 * reach * this.cell, () => {
        for (const side of [-reach, reach]) this.line([[x - reach, y - side], [x + reach, y + side]]);
      });
      return;
    }
    pen.fillStyle = { blocked: FAULT, waiting: WAITING_FACE }[condition] ?? colour;
    pen.beginPath();
    if (condition === "blocked") pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else this.circle(x, y, radius);
    if (heading !== undefined) {
      const rim = (turn, reach) => [x + reach * Math.cos(heading + turn), y - reach * Math.sin(heading + turn)];
      this.line([rim(0.45, radius), rim(0, 1.35 * radius), rim(-0.45, radius)]);
    }
    pen.fill();
    if (condition === "waiting") this.stroke(WAITING_EDGE, Math.max(1.8, this.cell / 12), () => this.circle(x, y, radius));
  }
}

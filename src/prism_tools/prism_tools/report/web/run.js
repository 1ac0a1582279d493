// A run file, queried at one time. Positions are points, in cells.

const MOVES = { ".": [0, 0], E: [1, 0], W: [-1, 0], S: [0, 1], N: [0, -1] };
const NO_HISTORY = { leaders: [], orders: [], plans: [], hindrances: [], constraints: [], packets: [] };

// How many rows begin at or before the time.
function rowsUpTo(rows, time) {
  let low = 0;
  for (let high = rows.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (rows[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

const rowAt = (rows, time) => rows[rowsUpTo(rows, time) - 1];
const rowsHolding = (rows, time) => rows.filter(([since, until]) => since <= time && (until === null || time < until));

// A move is a letter, or `(dx,dy)` to a cell that shares no side with the last.
function cellsAlong(x, y, moves, most = Infinity) {
  const cells = [[x, y]];
  for (const [move, dx, dy] of moves.matchAll(/\((-?\d+),(-?\d+)\)|./g)) {
    if (cells.length > most) break;
    const shift = MOVES[move] ?? [Number(dx), Number(dy)];
    cells.push([(x += shift[0]), (y += shift[1])]);
  }
  return cells;
}

class Run {
  constructor(data) {
    const { run: file, links, ...rest } = data;
    Object.assign(this, { atEnd: {} }, rest);
    this.file = file;
    this.names = file.robots.map((robot) => robot.name);
    this.countsSteps = file.clock === "steps";
    this.histories = file.trace?.robots ?? this.names.map(() => NO_HISTORY);
    this.placeNames = new Map(Object.entries(file.places).reverse().map(([name, cell]) => [String(cell), name]));
    let latest = [];
    this.links = links.map((pairs) => (latest = pairs ?? latest));
  }

  when(time) {
    return this.countsSteps ? `step ${Math.floor(time)}` : `${time.toFixed(1)} s`;
  }

  // Null for a robot that is not on the floor. `heading` is known only on ROS.
  pose(number, time) {
    const { path, track, joined = 0, left = null } = this.file.robots[number];
    if (path) {
      if (joined === null || time < joined || (left !== null && time >= left)) return null;
      const step = Math.floor(time);
      const way = this.floor.line([step, step + 1].map((at) => path[Math.min(at, path.length - 1)]));
      const along = (time - step) * (way.length - 1);
      const [[from, to], share] = [way.slice(Math.floor(along)), along % 1];
      return { x: from[0] + share * (to[0] - from[0]), y: from[1] + share * (to[1] - from[1]) };
    }
    const count = rowsUpTo(track, time);
    if (!track.length || (!count && track[0][0] > 1)) return null;
    const [from, to] = [track[Math.max(0, count - 1)], track[Math.min(count, track.length - 1)]];
    const isTracked = to[0] - from[0] < 1;
    const share = isTracked && to[0] > from[0] ? (time - from[0]) / (to[0] - from[0]) : 0;
    const [x, y] = this.floor.inCells(...[1, 2].map((axis) => from[axis] + share * (to[axis] - from[axis])));
    return {
      x,
      y,
      heading: from[3] - this.floor.origin[2],
      isLost: time - from[0] > 1,
      age: time - from[0],
    };
  }

  // In a live view, all that the robot has told of itself may be out of date.
  isOld(number, time) {
    return Boolean(this.isLive && this.pose(number, time)?.isLost);
  }

  // The line through the cells still to come, up to `most` of them.
  path(number, time, most = Infinity) {
    const plan = rowAt(this.histories[number].plans, time);
    if (!plan || this.isOld(number, time)) return [];
    const passed = this.countsSteps ? Math.floor(time - plan[0]) + 1 : 0;
    return this.floor.line(cellsAlong(plan[1], plan[2], plan[3], passed + most).slice(passed));
  }

  // How the robot is drawn, and why in words. The words are empty if nothing hinders it.
  state(number, time) {
    if (this.isOld(number, time)) return { condition: "unseen", why: "" };
    const why = rowAt(this.histories[number].hindrances, time)?.[1] ?? "";
    return (time >= this.duration && this.atEnd[number]) || { condition: this.conditions[why] ?? "free", why };
  }

  // From 0 to 1, on the line between the rows. Null if it is not known.
  battery(number, time) {
    const rows = this.file.robots[number].battery ?? [];
    if (!rows.length) return null;
    const count = rowsUpTo(rows, time);
    const [from, to] = [rows[Math.max(0, count - 1)], rows[Math.min(count, rows.length - 1)]];
    return from[1] + ((time - from[0]) / (to[0] - from[0] || 1)) * (to[1] - from[1]);
  }

  isOutOfEarshot(number, time) {
    return rowAt(this.histories[number].unheard ?? [], time)?.[1] === "out_of_earshot";
  }

  snapshot(time) {
    // A robot whose news is old has a negative leader of its own, as its network is not known.
    const leaders = this.histories.map((history, number) => (this.isOld(number, time) ? -1 - number : (rowAt(history.leaders, time)?.[1] ?? number)));
    const sizes = new Map();
    for (const leader of leaders) sizes.set(leader, (sizes.get(leader) ?? 0) + 1);
    const colourOf = (leader) => (sizes.get(leader) > 1 ? this.colours[leader % this.colours.length] : this.alone);
    const colours = leaders.map((leader) => (this.isLarge ? this.colours[0] : colourOf(leader)));
    const conditions = this.names.map((_, number) => this.state(number, time).condition);
    const tasks = { waiting: [], carried: [], finished: [] };
    for (const task of this.file.tasks) {
      if (task.cancelled || (task.release ?? 0) * this.step > time) continue;
      const hasStarted = task.started !== null && task.started <= time;
      tasks[!hasStarted ? "waiting" : task.finished !== null && task.finished <= time ? "finished" : "carried"].push(task);
    }
    const poses = this.names.map((_, number) => this.pose(number, time));
    const links = this.links[Math.min(Math.floor(time / this.linkPeriod + 1e-6), this.links.length - 1)];
    return { time, leaders, sizes, colours, conditions, tasks, poses, links, obstacles: this.obstacles(time), blocked: this.blocked(time) };
  }

  // The boxes and people of a simulation.
  obstacles(time) {
    return (this.file.obstacles ?? []).flatMap(({ kind, size, track }) => {
      const count = rowsUpTo(track, time);
      if (!count || time > track.at(-1)[0]) return [];
      const [from, to] = [track[count - 1], track[Math.min(count, track.length - 1)]];
      const [x, y] = [1, 2].map((axis) => from[axis] + ((time - from[0]) / (to[0] - from[0] || 1)) * (to[axis] - from[axis]));
      return [{ kind, size, x, y }];
    });
  }

  // Each cell that some robots know to be blocked or closed, with those robots.
  blocked(time) {
    const cells = new Map();
    this.histories.forEach((history, robot) => {
      for (const [, , x, y] of rowsHolding(history.blocked ?? [], time)) {
        if (!cells.has(`${x},${y}`)) cells.set(`${x},${y}`, { cell: [x, y], robots: [] });
        cells.get(`${x},${y}`).robots.push(robot);
      }
    });
    return [...cells.values()];
  }

  get hasObstacles() {
    return Boolean(this.file.obstacles?.length) || this.histories.some((history) => history.blocked?.length);
  }

  // The trace records every order that is not a task as a rest. Here such a leg may become "charge", "queue" or "early".
  order(number, time) {
    const { orders } = this.histories[number];
    const count = rowsUpTo(orders, time);
    if (!count) return null;
    const [, leg, task, ...goal] = orders[count - 1];
    if (leg !== "rest") return { leg, task, goal };
    if (this.file.chargers?.some((cell) => String(cell) === String(goal))) return { leg: "charge", goal };
    if (rowsHolding(this.chargerQueues[number] ?? [], time).length) return { leg: "queue", goal };
    const next = this.file.tasks.find(({ id }) => id === orders[count]?.[2]);
    return String(next?.start) === String(goal) ? { leg: "early", task: next.id, goal } : { leg, goal };
  }

  knowledge(number, time) {
    const history = this.histories[number];
    return {
      order: this.order(number, time),
      constraints: rowsHolding(history.constraints, time)
        .map(([, , source, due, x, y, move]) => ({ source, due, cell: [x, y], move }))
        .sort((a, b) => a.due - b.due),
      packets: rowsHolding(history.packets, time).map(([received, , subject, , flush, x, y, moves]) => {
        const cells = cellsAlong(x, y, moves);
        return { received, subject, flush, cells: cells.slice(Math.min(cells.length - 1, Math.floor((time - received) / this.step))) };
      }),
    };
  }
}

// Describes in words what the picked robot knew, or the state of the fleet. Names are only ever inserted as text nodes.

const MOST_LISTED = 40;
const COMPASS = { N: "north", E: "east", S: "south", W: "west" };
const TASK_VERBS = { early: "be ready for", transition: "pick up", mission: "deliver" };
const cellText = ([x, y]) => `[${Math.round(x)},\u00a0${Math.round(y)}]`;
const placeText = (run, cell) => `${run.placeNames.get(String(cell)) ?? ""} ${cellText(cell)}`.trimStart();
const isPlanned = ({ condition }) => ["staying", "charging"].includes(condition);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function group(heading, lines, className = "") {
  const shown = lines.length > MOST_LISTED ? [...lines.slice(0, MOST_LISTED), [`and ${lines.length - MOST_LISTED} more`]] : lines;
  const items = (shown.length ? shown : [["none"]]).map((parts) => element("li", {}, ...parts));
  return element("div", { className }, element("h3", {}, heading), element("ul", {}, ...items));
}

function robotButton(run, robot) {
  const button = element("button", { className: "link" }, run.names[robot]);
  button.dataset.robot = robot;
  return button;
}

function describeBlocked(run, { cell, robots }) {
  const knowers = robots.slice(0, 12).flatMap((robot, place) => [place ? ", " : "", robotButton(run, robot)]);
  return [`${placeText(run, cell)}, known to `, ...knowers, robots.length > 12 ? ` and ${robots.length - 12} more` : ""];
}

function describeFleet(run, { time, sizes, tasks, blocked }) {
  const shared = [...sizes.values()].filter((size) => size > 1);
  const states = run.names.map((_, robot) => ({ robot, ...run.state(robot, time) })).filter(({ why }) => why);
  const [planned, hindered] = [true, false].map((wanted) =>
    states.filter((state) => isPlanned(state) === wanted).map(({ robot, why }) => [robotButton(run, robot), `: ${why}`]));
  const unheard = run.names.flatMap((_, robot) => (run.isOutOfEarshot(robot, time) ? [[robotButton(run, robot)]] : []));
  const alone = [...sizes].filter(([leader, size]) => size === 1 && leader >= 0).length;
  const networks = shared.length ? `${counted(shared.length, "network")}${shared.length > 1 ? ", the largest" : ""} of ${Math.max(...shared)} robots; ` : "";
  return [
    ...(run.isLive ? [] : [group("Tasks", [[`${tasks.finished.length} finished, ${tasks.carried.length} carried, ${tasks.waiting.length} waiting`]])]),
    ...(run.file.trace ? [group("Radio", [[`${networks}${counted(alone, "robot")} alone`]])] : []),
    element("p", { className: "hint" }, run.file.trace
      ? `${run.isLarge ? "Lines join the robots of one network" : "Robots of one network share a colour, and a robot that is alone is grey"}. Click a robot to see what it knew.`
      : "This run file has no trace of what the robots knew."),
    ...(run.file.trace || hindered.length ? [group("Held up", hindered, "hindrance")] : []),
    ...(planned.length ? [group("Standing as planned", planned, "planned")] : []),
    ...(unheard.length ? [group("Out of the station's earshot", unheard, "unheard")] : []),
    ...(run.file.trace && run.hasObstacles ? [group("Blocked or closed cells", blocked.map((entry) => describeBlocked(run, entry)), "blocked-cells")] : []),
  ];
}

function describeOrder(run, order) {
  if (!order) return "no order";
  const place = placeText(run, order.goal);
  if (order.leg === "queue") return `wait on ${place} for a charger`;
  if (["rest", "charge"].includes(order.leg)) return `${order.leg} on ${place}`;
  const name = run.file.tasks.find(({ id }) => id === order.task)?.name;
  return `${TASK_VERBS[order.leg]} task ${order.task}${name ? ` (${name})` : ""} at ${place}`;
}

// A fitted floor's links run in any direction.
function describeConstraint(run, cell, move) {
  if (!move || move === ".") return `keep off ${cellText(cell)}`;
  const [, [dx, dy]] = cellsAlong(0, 0, move);
  const how = run.floor.isFitted || !(move in COMPASS) ? `from ${cellText([cell[0] - dx, cell[1] - dy])}` : COMPASS[move];
  return `no move ${how} onto ${cellText(cell)}`;
}

function describeRobot(run, { time, leaders, poses, blocked }, robot) {
  const { order, packets, constraints } = run.knowledge(robot, time);
  const state = run.state(robot, time);
  const level = run.battery(robot, time);
  const pose = poses[robot];
  const where = !pose ? "not on the floor" : `${pose.isLost ? "last seen " : ""}on ${cellText(run.floor.cellAt(pose.x, pose.y) ?? [pose.x, pose.y])}`;
  if (run.isOld(robot, time)) return [group("Place", [[`${where}, ${Math.round(pose.age)} s ago`], ["What it does now is not known."]])];
  const others = leaders.flatMap((leader, other) => (leader === leaders[robot] && other !== robot ? [other] : []));
  const members = others.slice(0, 12).flatMap((other, place) => [place ? ", " : "with ", robotButton(run, other)]);
  const about = (time) => (run.countsSteps ? "" : "about ") + run.when(time);
  return [
    group("Place and order", [[where], [describeOrder(run, order)]]),
    isPlanned(state) ? group("Standing as planned", [[state.why]], "planned") : group("Held up", [[state.why || "no"]], "hindrance"),
    ...(level === null ? [] : [group("Battery", [[level > 0 ? `${Math.max(1, Math.round(100 * level))} %` : "flat"]], "battery")]),
    ...(run.isOutOfEarshot(robot, time) ? [group("Station", [["out of its earshot"]], "unheard")] : []),
    group("Network", [others.length ? [...members, others.length > 12 ? ` and ${others.length - 12} more` : ""] : ["alone"]]),
    ...(run.hasObstacles ? [group("Blocked or closed cells", blocked.filter(({ robots }) => robots.includes(robot)).map(({ cell }) => [placeText(run, cell)]), "blocked-cells")] : []),
    group("Constraints ✕", constraints.map(({ source, due, cell, move }) => [
      describeConstraint(run, cell, move),
      ` at ${about(due)}, because of `,
      robotButton(run, source),
    ]), "constraints"),
    group("Info packets ◌", packets.map(({ subject, received, flush, cells }) => [
      robotButton(run, subject),
      flush === null ? ` rests on ${cellText(cells[0])}` : ` moves as planned until ${about(flush)}`,
      run.isLive ? "" : `; from ${run.when(received)}`,
    ]), "packets"),
  ];
}

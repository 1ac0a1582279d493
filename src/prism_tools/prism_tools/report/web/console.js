// The operator's console: follows a live fleet, and sends it commands.

const POLL_MS = 150;
const PATIENCE_MS = 1500; // for the console's own server
const PROMPTS = {
  inspect: "Click a robot to see what it knows.",
  add: "Click the cell to pick up from.",
  deliver: "Now click the cell to deliver to. Escape starts again.",
  close: "Click a cell to close it, or a closed one to open it.",
};

function tell(text, isRefused = false) {
  Object.assign(byId("answer"), { textContent: text, className: isRefused ? "refused" : "" });
}

async function command(action, value = null) {
  tell("sending…");
  const request = { method: "POST", headers: { "X-Prism-Token": byId("top").dataset.token }, body: JSON.stringify([action, value]) };
  const { isDone, text } = await fetch("command", { ...request, signal: AbortSignal.timeout(6000) })
    .then((response) => response.json())
    .catch(() => ({ isDone: false, text: "the console's server does not answer" }));
  tell(isDone ? text : `${action === "stop" ? "NOT STOPPED" : "Not done"}: ${text}`, !isDone);
}

function commandButton(label, action, value, className = "") {
  const button = element("button", { className }, label);
  Object.assign(button.dataset, { action, value: JSON.stringify(value) });
  return button;
}

// Only what has changed is replaced, or a button could vanish between the press and the release of a click.
function showRows(body, rows) {
  const shown = new Map([...body.children].map((row) => [row.dataset.key, row]));
  rows.forEach(([key, ...cells], place) => {
    const row = shown.get(String(key)) ?? element("tr", {});
    row.dataset.key = key;
    cells.forEach((cell, column) => {
      if (!row.children[column]) row.append(cell);
      else if (!cell.isEqualNode(row.children[column])) row.children[column].replaceWith(cell);
    });
    if (body.children[place] !== row) body.insertBefore(row, body.children[place] ?? null);
  });
  while (body.children.length > rows.length) body.lastChild.remove();
}

const tableCell = (...children) => element("td", {}, ...children);

class Console extends Viewer {
  constructor(run) {
    super(run);
    this.doomed = null; // the task whose cancelling has been asked for once
    byId("tools").onchange = ({ target }) => target.name === "mode" && this.choose(null);
    byId("tools").onsubmit = (event) => event.preventDefault();
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.choose(null));
    document.addEventListener("click", ({ target }) => {
      const { action, value } = target.dataset ?? {};
      this.doomed = action === "ask" ? JSON.parse(value) : null;
      if (action && action !== "ask") command(action, JSON.parse(value));
    });
    this.choose(null);
  }

  get mode() {
    return byId("tools").elements.mode.value;
  }

  choose(cell) {
    Object.assign(this.marks, { chosen: cell, pins: cell ? [{ cell, label: "from" }] : [] });
    byId("prompt").textContent = PROMPTS[cell ? "deliver" : this.mode];
    byId("task-options").hidden = this.mode !== "add";
    this.draw();
  }

  click(left, top) {
    const cell = this.map.floor.cellAt(...this.map.pointAt(left, top));
    if (this.mode === "inspect") super.click(left, top);
    else if (!cell) tell("no robot can stand there", true);
    else if (!this.run.floor.isFree(cell)) tell(`${cellText(cell)} is not a free cell`, true);
    else if (this.mode === "close") command(this.marks.closed.some((closed) => String(closed) === String(cell)) ? "open" : "close", cell);
    else if (!this.marks.chosen) this.choose(cell);
    else {
      const options = [...new FormData(byId("tools"))].filter(([, text]) => text.trim());
      command("add", { ...Object.fromEntries(options), start: String(this.marks.chosen), goal: String(cell) });
      this.choose(null);
    }
  }

  show(run, { robots, tasks, taskCounts, closed }) {
    Object.assign(this, { run, time: run.duration });
    this.marks.closed = closed;
    this.draw();
    showRows(byId("robots"), robots.map((robot, number) => this.robotRow(robot, number)));
    showRows(byId("task-list"), tasks.map((task) => this.taskRow(task, robots[task.robot])));
    byId("task-counts").textContent = Object.entries(taskCounts).flatMap(([state, count]) => (count ? [`${count} ${state}`] : [])).join(", ");
  }

  robotRow({ name, state, task, battery, trouble, lastHeard }, number) {
    const isUnheard = state === "out_of_earshot"; // It may be paused or not.
    const words = (state === "to_start" ? "to a pick-up" : state.replaceAll("_", " ")) + (task < 0 ? "" : `, ${isUnheard ? "had " : ""}task ${task}`);
    return [
      name,
      tableCell(robotButton(this.run, number)),
      tableCell(words, element("small", { className: "trouble" }, (isUnheard && lastHeard) || trouble)),
      element("td", { className: "number" }, battery === null ? "" : `${isUnheard ? "was " : ""}${battery} %`),
      tableCell(
        ...(state === "paused" ? [] : [commandButton("Pause", "pause_robot", name)]),
        ...(state === "paused" || isUnheard ? [commandButton("Resume", "resume_robot", name)] : []),
      ),
    ];
  }

  taskRow({ id, name, state, start, goal, release }, carrier) {
    const buttons = [];
    if (state === "carried" && carrier?.task === id && carrier.state === "awaiting_confirmation") buttons.push(commandButton("Confirm", "confirm", id, "primary"));
    // In two clicks, since a row can move just as it is clicked.
    if (state === "carried" || state === "waiting") buttons.push(this.doomed === id ? commandButton(`Cancel ${id}?`, "cancel", id, "warning") : commandButton("Cancel", "ask", id));
    const due = release * this.run.step > this.time ? ` until ${clockText(release * this.run.step)}` : "";
    const age = state === "carried" && carrier?.lastHeard ? `, ${carrier.lastHeard}` : "";
    const words = state === "waiting" ? state + due : state + (carrier && state !== "cancelled" ? ` by ${carrier.name}${age}` : "");
    return [
      id,
      tableCell(element("b", {}, id)),
      tableCell(`${placeText(this.run, start)} to ${placeText(this.run, goal)}`, element("small", {}, name ? `${name} · ${words}` : words)),
      tableCell(...buttons),
    ];
  }
}

const clockText = (seconds) => `${Math.floor(seconds / 3600)}:${new Date(1000 * seconds).toISOString().slice(14, 19)}`;

function showStatus({ lost, status = "starting", isStopped, unacknowledged = [] }) {
  const hasEnded = !["starting", "running"].includes(status);
  const word = hasEnded ? status : lost ? "lost" : unacknowledged.length ? "stopping" : isStopped ? "stopped" : status;
  Object.assign(byId("status"), { textContent: word, className: `status ${word}` });
  const warning = hasEnded ? "The run has ended." : `The fleet is lost: ${lost}. What is shown is old, robots may be moving, and STOP may not reach them.`;
  Object.assign(byId("lost"), { hidden: !lost, textContent: lost ? warning : "" });
  const unaware = `Not every robot has acknowledged the stop. These may be moving: ${unacknowledged.join(", ")}`;
  if (!unacknowledged.length && !byId("unacknowledged").hidden) tell(""); // The answer to STOP is out of date.
  Object.assign(byId("unacknowledged"), { hidden: !unacknowledged.length, textContent: unaware });
  document.body.classList.toggle("is-lost", Boolean(lost));
  byId("resume").hidden = !isStopped || Boolean(lost);
}

let viewer = null;

async function follow() {
  let [fleet, floor, last] = [null, null, {}];
  for (;;) {
    const now = await link.read("now", PATIENCE_MS);
    showStatus(now ? (last = now) : { ...last, lost: "the console's server does not answer" });
    if (now?.player) floor ??= await fetch("floor", { signal: AbortSignal.timeout(10 * PATIENCE_MS) }).then(async (response) => new Floor(await response.json())).catch(() => null);
    if (now?.player && floor) {
      const run = new Run({ ...now.player, floor, isLive: true });
      run.file.tasks = now.tasks;
      const thisFleet = JSON.stringify([now.floor, run.names]);
      if (link.isOutdated || (fleet ??= thisFleet) !== thisFleet) return location.reload();
      (viewer ??= new Console(run)).show(run, now);
      byId("name").textContent = run.file.name || "PRISM";
      byId("clock").textContent = [clockText(run.duration), now.reason].filter(Boolean).join(" · ");
    }
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

byId("stop").onclick = () => command("stop");
byId("resume").onclick = () => command("resume");
// Whatever goes wrong, the page must not go on looking live.
follow().catch((error) => {
  showStatus({ lost: "this page has failed, so load it again" });
  throw error;
});

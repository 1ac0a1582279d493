// The lists of what needs a person, of robots, of tasks and of closed cells. The server chooses their words.

const MOST_ROBOTS_UNFOLDED = 8;

const keyed = (key, node) => ((node.dataset.key = key), node);
const line = (text, className = "") => (text ? [element("p", { className }, capitalized(text))] : []);
const buttons = (...all) => element("span", { className: "buttons" }, ...all.filter(Boolean));
const hintRow = (text) => keyed(text, element("li", { className: "hint" }, text));
const unbroken = (label) => label.replace(/\[(\d+), /g, "[$1,\u00a0");

function taskRow({ id, name, stops, terms, status, remedy, warnings, secondsLeft, canConfirm, canCancel }) {
  const route = unbroken(stops.join(" → "));
  const countdown = element("b", { className: "countdown", role: "timer" }, ` ${clockText(secondsLeft).replace(/^0:0?/, "")} left`);
  const words = element("div", { className: canCancel ? "" : "over" },
    element("p", {}, element("b", {}, `${id} ${name}`.trim()), ` ${route}`),
    element("p", {}, unbroken(status), ...(secondsLeft === null ? [] : [",", countdown])),
    ...line(remedy && `to free it, ${unbroken(remedy)}`, "caution"),
    ...warnings.flatMap((warning) => line(unbroken(warning), "trouble")),
    ...(terms.length ? [element("small", {}, terms.join(" · "))] : []));
  const question = `${name ? `${name}: ` : ""}${route}. A robot that has picked it up keeps the load, and goes on to other work.`;
  return keyed(`task ${id}`, element("li", {}, words, buttons(
    canConfirm && commandButton("Confirm", `task ${id}`, "confirm", id, { className: "primary" }),
    canCancel && commandButton("Cancel", `task ${id}`, "cancel", id, { question }))));
}

function robotRow(run, { number, name, status, trouble, battery, canPause, canResume, removal, isRemoved }) {
  const words = element("div", {},
    element("p", {}, robotButton(run, number), ` ${status}`),
    ...line(unbroken(trouble), isRemoved ? "hint" : "trouble"));
  // One button turns from Pause into Resume, and so keeps the focus.
  return keyed(`robot ${name}`, element("li", {}, words,
    element("span", { className: "battery" }, ...(battery ? [element("span", { className: "unseen" }, "battery "), battery] : [])),
    buttons(
      removal && commandButton("Remove", name, "remove", name, { className: "warning", question: removal }),
      canPause && commandButton("Pause", name, "pause_robot", name, { key: "pause" }),
      canResume && commandButton("Resume", name, "resume_robot", name, { key: canPause ? "resume" : "pause" }))));
}

function closedRow(run, cell) {
  const place = placeText(run, cell);
  return keyed(place, element("li", {}, element("div", {}, place), buttons(commandButton("Open", place, "open", String(cell)))));
}

// If the focused button's row moves to another list, the focus follows it. If the button is gone, the list's heading gets the focus.
function keepingFocus(change) {
  const button = document.activeElement;
  const row = button?.closest(".rows li");
  const heading = row?.closest("section, details").querySelector("summary, h2");
  change();
  if (!row || button.isConnected) return;
  const same = [...document.querySelectorAll(".rows li")].find(({ dataset }) => dataset.key === row.dataset.key);
  const visible = [...(same?.querySelectorAll("button") ?? [])].filter((other) => other.checkVisibility());
  (visible.find(({ dataset }) => dataset.key === button.dataset.key) ?? heading).focus({ preventScroll: true });
}

class Lists {
  constructor(run) {
    this.shown = new Map(); // for each list, what it was last made from
    this.announced = new Set();
    byId("robot-section").open = run.names.length <= MOST_ROBOTS_UNFOLDED;
  }

  show(run, { robots, tasks, taskCounts, notices, moreStuck, closed }) {
    const urgent = tasks.filter((task) => task.needsPerson);
    const [confirmable, stuck] = [true, false].map((wanted) => urgent.filter((task) => task.canConfirm === wanted));
    const troubled = robots.filter((robot) => robot.needsPerson);
    keepingFocus(() => {
      this.fill("needs", [urgent, troubled, notices, moreStuck], "Nothing now.", () => [
        ...confirmable.map(taskRow),
        ...troubled.map((robot) => robotRow(run, robot)),
        ...notices.map((text) => keyed(text, element("li", {}, capitalized(text)))),
        ...stuck.map(taskRow),
        ...(moreStuck ? [hintRow(`${counted(moreStuck, "more task")} cannot be done now.`)] : []),
      ]);
      const others = tasks.filter((task) => !task.needsPerson);
      this.fill("robots", robots, "", () => robots.map((robot) => robotRow(run, robot)));
      this.fill("task-list", others, urgent.length ? "No others." : "None yet.", () => others.map(taskRow));
      this.fill("closed", closed, "None.", () => closed.map((cell) => closedRow(run, cell)));
    });
    const paused = robots.filter((robot) => robot.isPaused).length;
    const removed = robots.filter((robot) => robot.isRemoved).length;
    setText("robot-counts", countsText({ "in all": robots.length, paused, "off the floor": removed }));
    setText("task-counts", countsText(taskCounts));
    this.showCount(urgent.length + troubled.length + notices.length + moreStuck, run.file.name);
    this.announce([
      ...confirmable.map(({ id, status }) => `Task ${id}: ${status}`),
      ...troubled.map(({ name, status }) => `${name}: ${status}`),
      ...stuck.map(({ id }) => `Task ${id} needs a person`),
    ]);
  }

  fill(id, content, ifEmpty, makeRows) {
    const text = JSON.stringify([content, ifEmpty]);
    if (text === this.shown.get(id)) return;
    this.shown.set(id, text);
    const rows = makeRows();
    patch(byId(id), rows.length ? rows : [hintRow(ifEmpty)]);
  }

  // The count is in the badge and the window's title, so it is seen from any tab or window.
  showCount(count, name) {
    setText("badge", String(count));
    byId("badge").hidden = !count;
    byId("tab-fleet").ariaLabel = count ? `Fleet, ${count} for a person` : "Fleet";
    document.title = `${count ? `(${count}) ` : ""}${name || "Console"} · PRISM`;
  }

  // Tell a screen reader each new text once.
  announce(texts) {
    const fresh = texts.filter((text) => !this.announced.has(text));
    this.announced = new Set(texts);
    if (fresh.length) byId("news").textContent = [...fresh.slice(0, 3), ...(fresh.length > 3 ? [`And ${fresh.length - 3} more`] : [])].join(". ");
    else if (!texts.length) setText("news", "");
  }
}

function countsText(counts) {
  return Object.entries(counts).flatMap(([state, count]) => (count ? [`${count.toLocaleString("en")} ${state}`] : [])).join(", ");
}

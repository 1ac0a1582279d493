// The operator's console: follows a live fleet, and joins the page's parts.

const POLL_MS = 150;
const PATIENCE_MS = 2500; // for the console's own server
const DOUBLE_CLICK_MS = 600;

class Console {
  constructor(run) {
    Object.assign(this, { pins: [], toggled: {} });
    this.viewer = new ConsoleMap(run, (cell, text) => this.choose(cell, text));
    this.lists = new Lists(run);
    this.form = new TaskForm(run, (pins) => this.showPins(pins));
    byId("cell-form").onsubmit = async (event) => {
      event.preventDefault();
      if ((await command("close", event.target.elements.place.value)) === "done") event.target.reset();
    };
  }

  show(run, now) {
    this.viewer.show(run, now.closed);
    this.lists.show(run, now);
    setText("name", run.file.name || "PRISM");
  }

  showPins(pins = this.pins) {
    this.pins = pins;
    const shown = tabs.name === "add" ? pins : [];
    if (JSON.stringify(shown) !== JSON.stringify(this.viewer.marks.pins ?? [])) this.viewer.mark({ pins: shown });
  }

  choose(cell, text) {
    if (!["add", "cells"].includes(tabs.name)) return false;
    if (!cell) answer.tell("No robot can stand there.", "refused");
    else if (tabs.name === "add") this.form.fill(text, cell);
    else this.toggle(String(cell));
    return true;
  }

  toggle(cell) {
    if (cell === this.toggled.cell && performance.now() < this.toggled.at + DOUBLE_CLICK_MS) return;
    this.toggled = { cell, at: performance.now() };
    command(this.viewer.marks.closed.some((closed) => String(closed) === cell) ? "open" : "close", cell);
  }
}

let page = null;
const tabs = new Tabs(() => page?.showPins());

async function follow() {
  let fleet = null;
  let floor = null;
  let last = {};
  for (;;) {
    const now = await link.read("now", PATIENCE_MS);
    if (link.isOutdated) return location.reload();
    last = now ?? { ...last, lost: NO_SERVER };
    showStatus(last);
    answer.review(last);
    if (now?.player) floor ??= await link.read("floor", 10 * PATIENCE_MS).then((data) => data && new Floor(data));
    if (now?.player && floor) {
      const run = new Run({ ...now.player, floor, isLive: true });
      run.file.tasks = now.tasks;
      const thisFleet = JSON.stringify([now.floor, run.names]);
      if ((fleet ??= thisFleet) !== thisFleet) return location.reload();
      (page ??= new Console(run)).show(run, now);
    }
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

// After any error, the page must stop looking live.
follow().catch((error) => {
  showStatus({ lost: PAGE_FAILED });
  throw error;
});

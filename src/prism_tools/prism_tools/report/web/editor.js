// The page of `prism edit`. The server keeps the draft, and the page asks it for one change at a time.

const ANSWER_MILLISECONDS = 300_000; // A large floor is fitted again after each change.
const POLL_MILLISECONDS = 1000;
const PROMPTS = {
  select: "Select an item, or drag it. To add one, choose its tool.",
  robots: "Click where a robot starts.",
  places: "Click to add a place.",
  chargers: "Click to add a charger.",
  parking: "Click to add a parking place.",
  box: "Click two opposite corners of the box.",
  polygon: "Click each corner, and then the last one again.",
};

class Editor {
  constructor(state) {
    this.canvas = byId("map");
    this.choice = null; // the kind and index of the chosen item
    this.corners = []; // of a zone that is being drawn
    this.grip = null; // the item that is being moved: `from` which point, and perhaps only one `corner` of it
    this.cursor = null;
    this.queue = Promise.resolve();
    this.shifts = 0; // how often the indexes of the items have changed
    this.show(state);
    this.joinButtons();
    this.joinForms();
    this.joinPointer();
    document.onkeydown = (event) => this.press(event);
    new ResizeObserver(() => {
      this.map.fit();
      this.draw();
    }).observe(this.canvas);
    this.cancel();
    this.poll();
  }

  get tool() {
    return byId("tools").querySelector(":checked").value;
  }

  get chosen() {
    return this.state.items.find(({ kind, index }) => kind === this.choice?.kind && index === this.choice.index);
  }

  get isExact() {
    return this.map.isExact(this.grip?.item.kind ?? this.tool, this.grip?.item);
  }

  // The server.

  // Requests are sent one at a time. Each carries the revision that the previous request left.
  inTurn(work) {
    this.queue = this.queue.then(work, work);
    return this.queue;
  }

  ask(request) {
    const { shifts } = this;
    return this.inTurn(async () => {
      if (request.index !== undefined && shifts !== this.shifts) return this.say("The mission has just changed. Look at it, and try again.", true);
      const before = this.state.error;
      const slow = setTimeout(() => this.say("Working…"), 400);
      const answer = await link.send("command", { ...request, revision: this.state.revision }, ANSWER_MILLISECONDS);
      const state = await link.read("state", ANSWER_MILLISECONDS);
      clearTimeout(slow);
      const isAdded = answer?.isDone && request.action === "add";
      if (!(answer?.isDone && ["add", "move", "set"].includes(request.action))) this.noteShift(state);
      if (state) this.show(state);
      if (isAdded) this.choose(this.state.items.findLast(({ kind }) => kind === request.kind));
      const { error } = this.state;
      if (!answer) this.say("No answer came. If prism edit still runs, the map shows whether the change was made.", true);
      else if (answer.isDone && error && !before) this.say(`${answer.text}, and now the mission has an error: ${error}`, true);
      else this.say(answer.text, !answer.isDone);
      return answer?.isDone;
    });
  }

  async poll() {
    const known = this.state.revision;
    const revision = await link.read("revision", ANSWER_MILLISECONDS);
    if (link.isOutdated) return location.reload();
    await this.inTurn(async () => {
      if (revision === null) {
        Object.assign(byId("saved"), { textContent: "ended", className: "status stalled" });
        return this.say("prism edit has ended, or does not answer. Its terminal says where any unsaved changes are.", true);
      }
      showHeader(this.state);
      const state = known === this.state.revision && revision !== known && (await link.read("state", ANSWER_MILLISECONDS));
      if (!state) return;
      this.noteShift(state);
      this.show(state);
      this.say(state.conflict ? "The file has changed on disk. Choose which version to keep." : "The mission was changed elsewhere, and this is the result.", Boolean(state.conflict));
    });
    setTimeout(() => this.poll(), POLL_MILLISECONDS);
  }

  // An index means another item once the list has changed.
  noteShift(state) {
    const labels = ({ items }) => String(items.map(({ label }) => label));
    if (!state || labels(state) === labels(this.state)) return;
    this.shifts++;
    this.choice = this.grip = null;
  }

  // Showing.

  show(state) {
    this.state = state;
    this.map = new EditorMap(this.canvas, state, this.map);
    showHeader(state);
    showReachChoices(state);
    showProblems(state);
    fill(byId("settings"), { cell_size: state.floor.cellSize, fit: state.floor.isFitted });
    this.map.showReach(state.reach[byId("reach").selectedIndex]);
    this.choose(this.chosen);
  }

  choose(item) {
    const isAnother = item !== this.chosen;
    this.choice = item ? { kind: item.kind, index: item.index } : null;
    if (!item && byId("chosen").contains(document.activeElement)) this.canvas.focus();
    showChosen(this.state, item, isAnother);
    showItems(this.state, item, (listed) => this.chooseFromList(listed));
    this.draw();
  }

  chooseFromList(item) {
    this.cancel();
    if (item.points.length) this.point(item.points[0]);
    this.choose(item);
    byId("chosen").querySelector("button:not([hidden])").focus();
  }

  say(text, isRefused = false) {
    Object.assign(byId("answer"), { textContent: text, className: isRefused ? "refused" : "" });
  }

  draw() {
    const { cursor, corners, grip } = this;
    let sketch = null;
    if (grip) sketch = { ...grip.item, points: this.moved(cursor) };
    else if (corners.length) sketch = { kind: "zones", points: [...corners, cursor], isInCells: !this.isExact, isPolygon: byId("shape").value === "polygon" };
    this.map.drawEditor({ chosen: this.chosen, sketch, cursor: this.isByKeys && document.activeElement === this.canvas ? cursor : null });
  }

  // Acting, by pointer or by keyboard.

  cancel() {
    this.grip = null;
    this.corners = [];
    byId("new-zone").hidden = this.tool !== "zones";
    this.say(PROMPTS[this.tool] ?? PROMPTS[byId("shape").value]);
    this.draw();
  }

  takeTool() {
    this.cancel();
    if (this.tool !== "select") this.choose(null);
    if (this.tool === "zones") byId("new-zone").scrollIntoView({ block: "nearest" });
  }

  // Move the cursor to the point, and tell a screen reader what is there.
  point(point) {
    const { map, map: { floor } } = this;
    this.cursor = point;
    map.keepInView(point);
    const where = map.isInMetres ? floor.inMetres(...point).map((part) => `${part.toFixed(2)} m`) : point;
    const isOpen = floor.isFree(floor.cellAt(...point) ?? []);
    byId("pointed").textContent = [...where, isOpen ? "free" : "blocked", ...map.itemsAt(point, 0.55).map(({ label }) => label)].join(", ");
  }

  click(point) {
    this.cursor = this.map.snapped(point, this.isExact);
    if (this.grip) this.drop();
    else if (this.tool === "zones") this.addCorner(this.cursor);
    else if (this.tool !== "select") this.ask({ action: "add", kind: this.tool, at: [this.cursor] });
    else {
      // A second click on the same spot takes the next item there.
      const items = this.map.itemsAt(point);
      this.choose(items[(items.indexOf(this.chosen) + 1) % items.length]);
      this.say(this.chosen ? `${this.chosen.label} is selected.` : PROMPTS.select);
    }
    this.draw();
  }

  addCorner(corner) {
    const { corners, map } = this;
    const isBox = byId("shape").value === "box";
    const isRepeated = (other) => String(other) === String(corner) || (this.isExact && !this.isByKeys && map.isNear(other, corner));
    const isClosed = !isBox && corners.length >= 3 && [corners[0], corners.at(-1)].some(isRepeated);
    // A box of one cell has the same corner twice.
    if (!isClosed && !(corners.length && isRepeated(corners.at(-1)) && (this.isExact || !isBox))) corners.push(corner);
    if (isClosed || (isBox && corners.length === 2)) {
      this.corners = [];
      this.ask({ action: "add", kind: "zones", rule: byId("rule").value, at: corners });
    } else this.say(`Corner ${corners.length} is set. ${PROMPTS[byId("shape").value]}`);
  }

  pickUp() {
    const item = this.chosen;
    if (!item || "mask" in item.values) return;
    this.cancel();
    // An item whose position cannot be read has no point yet.
    const from = item.points[0] ?? this.map.snapped(this.middle, false);
    this.grip = { item: { ...item, points: item.points.length ? item.points : [from] }, from };
    this.point(this.map.snapped(from, this.isExact));
    this.canvas.focus();
    this.say(`Click where ${item.kind === "zones" ? "the first corner of " : ""}${item.label} is to go. Escape cancels.`);
    this.draw();
  }

  moved(to) {
    const { item, from, corner } = this.grip;
    if (item.kind !== "zones") return [to];
    return item.points.map((point, place) => (corner === undefined ? point.map((part, axis) => part + to[axis] - from[axis]) : place === corner ? to : point));
  }

  drop() {
    const { kind, index } = this.grip.item;
    this.ask({ action: "move", kind, index, at: this.moved(this.cursor) });
    this.grip = null;
  }

  remove() {
    if (!this.chosen) return;
    this.ask({ action: "remove", ...this.choice });
    this.grip = null;
    this.choose(null);
  }

  get middle() {
    return this.map.pointAt(MARGIN.left + this.map.width / 2, MARGIN.top + this.map.height / 2);
  }

  zoomBy(factor) {
    const [x, y] = (this.isByKeys && this.cursor) || this.chosen?.points[0] || this.middle;
    this.map.zoomBy(factor, { x, y });
    this.draw();
  }

  joinButtons() {
    for (const action of ["undo", "redo", "save", "keep_draft", "take_file"]) {
      byId(action.replace("_", "-")).onclick = () => {
        this.cancel();
        this.ask({ action });
        if (byId("conflict").contains(document.activeElement)) this.canvas.focus();
      };
    }
    byId("tools").onchange = () => this.takeTool();
    byId("shape").onchange = () => this.cancel();
    byId("move").onclick = () => this.pickUp();
    byId("remove").onclick = () => this.remove();
    byId("zoom-in").onclick = () => this.zoomBy(1.5);
    byId("zoom-out").onclick = () => this.zoomBy(1 / 1.5);
    byId("reach").onchange = () => this.show(this.state);
  }

  joinForms() {
    for (const form of [byId("chosen"), byId("settings")]) {
      form.onsubmit = (event) => event.preventDefault();
      form.oninput = ({ target }) => target.type === "text" && (target.dataset.isTyped = "yes");
      form.onchange = async ({ target }) => {
        const sent = target.value;
        const isDone = await this.ask(requestFrom(target, form.id === "chosen" ? this.chosen : null));
        // A refused value stays, to be corrected.
        if (isDone && target.value === sent) delete target.dataset.isTyped;
      };
    }
  }

  joinPointer() {
    const { canvas } = this;
    let press = null;
    const pointOf = ({ clientX, clientY }) => {
      const { left, top } = canvas.getBoundingClientRect();
      return this.map.pointAt(clientX - left, clientY - top);
    };
    canvas.onpointerdown = (event) => {
      if (!event.isPrimary || event.button) return;
      this.isByKeys = false;
      canvas.focus(); // A field that is being typed in is sent now, while its item is still the chosen one.
      canvas.setPointerCapture(event.pointerId);
      press = { first: event, last: event, point: pointOf(event), isDrag: false };
    };
    canvas.onpointermove = (event) => {
      if (!event.isPrimary || !(press || this.grip || this.corners.length)) return;
      if (press && !press.isDrag && Math.hypot(event.clientX - press.first.clientX, event.clientY - press.first.clientY) >= LEAST_DRAG) {
        press.isDrag = true;
        press.grip = this.grip ? null : this.gripAt(press.point);
      }
      if (press?.isDrag && !press.grip) this.map.pan(event.clientX - press.last.clientX, event.clientY - press.last.clientY);
      if (press?.isDrag) press.last = event;
      this.cursor = this.map.snapped(pointOf(event), this.isExact);
      this.draw();
    };
    canvas.onpointerup = (event) => {
      if (!event.isPrimary || !press) return;
      if (!press.isDrag) this.click(press.point);
      else if (press.grip && press.grip === this.grip) this.drop();
      press = null;
    };
    canvas.onpointercancel = () => {
      press = null;
      this.cancel();
    };
    canvas.onfocus = canvas.onblur = () => {
      this.cursor ??= this.map.snapped(this.middle, this.isExact);
      this.draw();
    };
  }

  // What a drag from the point moves. Null means the map itself. A drag on a zone moves the map, unless the zone is chosen.
  gripAt(point) {
    if (this.tool === "zones") return null;
    const items = this.map.itemsAt(point).filter((item) => item.kind !== "zones" || (item === this.chosen && this.tool === "select"));
    const item = items.includes(this.chosen) ? this.chosen : items[0];
    if (!item) return null;
    this.choose(item);
    const corner = item.points.findIndex((each) => this.map.isNear(each, point));
    this.grip = { item, from: this.map.snapped(point, this.map.isExact(item.kind, item)), corner: corner < 0 ? undefined : corner };
    return this.grip;
  }

  press(event) {
    const { key, target, shiftKey } = event;
    const isTyping = target.type === "text";
    this.isByKeys = true;
    if (event.ctrlKey || event.metaKey) {
      const button = { s: "save", z: shiftKey ? "redo" : "undo", y: "redo" }[key.toLowerCase()];
      if (!button || (isTyping && button !== "save")) return;
      if (isTyping) byId("save").focus(); // so that the field is sent first
      byId(button).click();
    } else if (key === "Escape") this.cancel();
    else if (event.altKey || target !== this.canvas || !this.pressOnMap(key, shiftKey)) return;
    event.preventDefault();
    this.draw();
  }

  // Returns whether the key was handled.
  pressOnMap(key, isShifted) {
    const tool = /^\d$/.test(key) && byId("tools").querySelectorAll("input")[key - 1];
    if (tool) tool.click();
    else if (ARROWS[key]) this.point(this.map.stepped(this.cursor, ARROWS[key], this.isExact, isShifted));
    else if (key === "Enter" || key === " ") this.click(this.cursor);
    else if (key === "Delete" || key === "Backspace") this.remove();
    else if (key.toLowerCase() === "m") this.pickUp();
    else if (["+", "=", "-"].includes(key)) this.zoomBy(key === "-" ? 1 / 1.5 : 1.5);
    else return false;
    return true;
  }
}

let editor = null;
link.read("state", ANSWER_MILLISECONDS).then((state) => {
  if (state) editor = new Editor(state);
  else byId("answer").textContent = "prism edit does not answer. Start it again, and open the address that it prints.";
});

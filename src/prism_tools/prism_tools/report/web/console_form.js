// The form for a new task. The server checks the form at each change. Only the button adds the task.

const CHECK_MS = 1000; // What was understood also depends on the fleet, so it is asked for again.
const TRIES = 3;
const MAYBE_ADDED = "No answer came, so the task may have been added. Send it again unchanged: it is added only once.";

class TaskForm {
  // `onPins` is given the places for the map.
  constructor(run, onPins) {
    Object.assign(this, { form: byId("task-form"), onPins, understood: {}, checks: 0, isSending: false });
    this.sent = null; // the last form that got no answer, with its request id
    const offer = (id, names) => byId(id).replaceChildren(...[...new Set(names)].map((name) => new Option("", name)));
    offer("places", Object.keys(run.file.places));
    offer("robot-names", run.names);
    offer("models", run.file.robots.map(({ model }) => model));
    this.form.oninput = () => this.changed();
    this.form.addEventListener("focusin", ({ target }) => target.matches(".place") && this.aimAt(target));
    this.form.onreset = () => {
      byId("via").replaceChildren();
      setTimeout(() => this.changed(this.form.elements.start)); // The fields are emptied after this event.
    };
    this.form.onsubmit = (event) => {
      event.preventDefault();
      if (!this.isSending) this.send();
    };
    byId("send").addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
    byId("add-stop").onclick = () => this.addStop();
    setInterval(() => this.form.checkVisibility() && !this.isEmpty && this.check(), CHECK_MS);
    this.aimAt(this.form.elements.start);
  }

  get content() {
    const fields = [...new FormData(this.form)].filter(([name]) => !name.startsWith("via"));
    return { ...Object.fromEntries(fields), via: this.stops.map(({ value }) => value) };
  }

  get isEmpty() {
    return [...new FormData(this.form)].every(([, text]) => !text);
  }

  get stops() {
    return [...byId("via").querySelectorAll("input")];
  }

  addStop() {
    const row = byId("stop-field").content.firstElementChild.cloneNode(true);
    row.querySelector("button").onclick = () => {
      row.remove();
      byId("add-stop").focus();
      this.numberStops();
    };
    byId("via").append(row);
    this.numberStops();
    row.querySelector("input").focus();
  }

  numberStops() {
    [...byId("via").children].forEach((row, place) => {
      row.querySelector("span").textContent = `Stop ${place + 1}`;
      row.querySelector("input").name = `via${place + 1}`;
      row.querySelector("button").ariaLabel = `Remove stop ${place + 1}`;
    });
    this.changed(this.firstEmpty);
  }

  get firstEmpty() {
    const { start, goal } = this.form.elements;
    return [start, ...this.stops, goal].find(({ value }) => !value.trim()) ?? null;
  }

  // The field that a click on the map fills, or null.
  aimAt(field) {
    this.target?.classList.remove("target");
    field?.classList.add("target");
    Object.assign(this, { target: field, lastCell: null });
    setText("prompt", field ? `${field.labels[0].textContent.trim()}: click the map, or type a name or 3, 4` : "To change a place, choose its field first.");
  }

  // The second half of a double click fills nothing.
  fill(text, cell) {
    if (String(cell) === String(this.lastCell)) return;
    if (!this.target) return answer.tell("Every place is filled in. To change one, choose its field first.");
    this.target.value = text;
    this.changed(this.firstEmpty);
    this.lastCell = cell;
  }

  changed(target = this.target) {
    this.aimAt(target);
    this.verdict = "";
    this.check();
  }

  async check() {
    const turn = ++this.checks;
    const understood = this.isEmpty ? { pins: [] } : await link.send("check", this.content, COMMAND_MS);
    if (understood && turn === this.checks) this.show(understood);
    return understood;
  }

  show(understood = this.understood) {
    const { pins = [], lines = [], warnings = [], error, field } = (this.understood = understood);
    const wrong = this.form.elements[field];
    // A place that is still empty, or half typed, is no mistake yet.
    const isMistake = error && !(wrong?.matches(".place") && (!wrong.value || wrong === document.activeElement));
    for (const input of this.form.querySelectorAll("input")) {
      input.ariaInvalid = String(input === wrong && Boolean(isMistake));
      input.setAttribute("aria-describedby", input === wrong ? "understood" : "");
    }
    patch(byId("understood"), [
      ...line(this.verdict, "trouble"),
      ...line(error, isMistake ? "trouble" : "hint"),
      ...(lines.length ? [element("p", {}, unbroken(lines.join(" · ")))] : []),
      ...warnings.flatMap((warning) => line(unbroken(warning), "caution")),
    ]);
    this.onPins(pins);
  }

  async send() {
    this.isSending = true;
    const [content, seen] = [this.content, this.understood.warnings ?? []];
    const understood = await link.send("check", content, COMMAND_MS);
    if (!understood) this.verdict = "The console's own program does not answer, so the task was not sent.";
    else if (understood.error) this.form.elements[understood.field]?.focus();
    else if (understood.warnings.some((warning) => !seen.includes(warning))) this.verdict = "Read the warning. Then send the task again.";
    else this.verdict = await this.add(content, understood.lines);
    this.show(this.isEmpty && !understood?.error ? {} : (understood ?? undefined));
    this.isSending = false;
  }

  // Gives what went wrong, if anything did. A repeat has the same request id, and so adds no second task.
  async add(content, lines) {
    const text = JSON.stringify(content);
    if (this.sent?.text !== text) this.sent = { text, id: crypto.randomUUID() };
    for (let tries = 0; tries < TRIES; tries++) {
      answer.tell(tries ? "No answer yet. Asking again…" : "Sending…");
      const reply = await request("add", { ...content, request: this.sent.id });
      if (reply.outcome === "unknown") continue;
      this.sent = null;
      answer.tell(reply.outcome === "done" ? `${capitalized(reply.text)}: ${lines.join(" · ")}` : "");
      if (reply.outcome === "refused") return `Not added: ${reply.text}`;
      if (JSON.stringify(this.content) === text) this.form.reset();
      return "";
    }
    answer.tell("");
    return MAYBE_ADDED;
  }
}

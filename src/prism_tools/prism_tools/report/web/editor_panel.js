// The editor's header and side panel. They show the server's state, and keep the focus and any text that is being typed.

const HEADINGS = { robots: "Robots", places: "Places", chargers: "Chargers", parking: "Parking", zones: "Zones" };
const MOST_ROWS = 300; // of one kind
const isYes = (text) => /^(true|yes|on)$/i.test(text);

function showHeader({ file, isSaved, canUndo, canRedo, conflict }) {
  document.title = `${isSaved ? "" : "• "}${file} · PRISM`;
  byId("file").textContent = file;
  const [word, style] = conflict ? ["conflict", "stalled"] : isSaved ? ["saved", "done"] : ["unsaved", "unsaved"];
  Object.assign(byId("saved"), { textContent: word, className: `status ${style}` });
  // A disabled button would lose the focus.
  byId("undo").ariaDisabled = !canUndo;
  byId("redo").ariaDisabled = !canRedo;
  const isNew = conflict && byId("conflict").hidden;
  byId("conflict").hidden = !conflict;
  byId("conflict-cause").textContent = `That change cannot be merged: ${conflict}.`;
  if (isNew) byId("conflict").scrollIntoView({ block: "nearest" });
}

function showReachChoices({ reach }) {
  const chosen = byId("reach").value;
  const share = (value) => (value < 1 ? Math.min(99, Math.round(100 * value)) : 100);
  byId("reach").replaceChildren(...reach.map((each) => new Option(`${each.model || "fleet"} reaches ${share(each.share)} %`, each.model, false, each.model === chosen)));
}

function showProblems({ error, warnings }) {
  const first = error ? element("li", { className: "error" }, `Error: ${error}`) : element("li", {}, "The mission has no errors.");
  const rows = [first, ...warnings.map((text) => element("li", { className: "warning" }, `Warning: ${text}`))];
  // Replace the rows only if they changed, since a screen reader reads every replaced row.
  if (rows.map((row) => row.textContent).join("") !== byId("problems").textContent) byId("problems").replaceChildren(...rows);
}

function reachOf(item, { reach }) {
  const missing = item.reachedBy ? reach.map(({ model }) => model).filter((model) => model && !item.reachedBy.includes(model)) : [];
  return missing.length && item.reachedBy.length ? `out of reach for ${missing.join(" and ")}` : "";
}

function summaryOf({ kind, values, model }) {
  if (kind !== "zones") return kind === "robots" ? `${model}, ${values.at}` : values.at;
  const { keep_out: keepOut, one_way: oneWay, speed, wifi, mask } = values;
  return [isYes(keepOut) && "keep out", oneWay && `one-way ${oneWay}`, speed && `speed ${speed}`, wifi && !isYes(wifi) && "no Wi-Fi", mask].filter(Boolean).join(", ");
}

function showItems(state, chosen, choose) {
  const focused = document.activeElement.id;
  const row = (item) => {
    const notes = [summaryOf(item), reachOf(item, state)].filter(Boolean).join("; ");
    const button = element("button", { id: `${item.kind}-${item.index}`, ariaCurrent: item === chosen, onclick: () => choose(item) }, item.label, element("small", {}, notes));
    if (troubleOf(item)) button.append(element("small", { className: "trouble" }, troubleOf(item)));
    return button;
  };
  const parts = Object.entries(HEADINGS).flatMap(([kind, heading]) => {
    const items = state.items.filter((item) => item.kind === kind);
    const listed = items.filter((item) => item.index < MOST_ROWS || item === chosen || troubleOf(item)).slice(0, 2 * MOST_ROWS);
    const more = listed.length < items.length ? [element("p", { className: "hint" }, `${items.length - listed.length} more are on the map.`)] : [];
    return items.length ? [element("h2", {}, heading), ...listed.map(row), ...more] : [];
  });
  byId("items").replaceChildren(...parts);
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

// A field that has been typed in is left as it is, until its value has been taken or another item is chosen.
function fill(form, values, isAnother) {
  for (const input of form.querySelectorAll("[name]")) {
    const value = values[input.name] ?? "";
    if (input.type === "checkbox") input.checked = Boolean(value);
    else if (isAnother || !input.dataset.isTyped) input.value = value;
    if (isAnother) delete input.dataset.isTyped;
  }
}

function showChosen(state, item, isAnother) {
  const form = byId("chosen");
  form.hidden = !item;
  if (!item) return;
  const { kind, values } = item;
  byId("chosen-name").textContent = item.label;
  const reached = item.reachedBy?.length ? `Reached by ${item.reachedBy.join(" and ")}` : "";
  byId("chosen-note").textContent = troubleOf(item) || [reached, reachOf(item, state)].filter(Boolean).join("; ");
  byId("chosen-note").className = troubleOf(item) ? "trouble" : "hint";
  for (const label of form.querySelectorAll("[data-kinds]")) label.hidden = !label.dataset.kinds.includes(kind);
  // A mask cannot be moved, as its own file gives its position.
  byId("move").hidden = form.elements.at.parentElement.hidden = "mask" in values;
  const at = kind === "zones" ? values.at.slice(1, -1) : values.at;
  fill(form, { ...values, at, model: item.model, keep_out: isYes(values.keep_out), wifi: values.wifi && !isYes(values.wifi) }, isAnother);
  if (isAnother) form.scrollIntoView({ block: "nearest" });
}

// What a field of either form asks of the server.
function requestFrom({ name, type, checked, value }, item) {
  const entry = { kind: item?.kind ?? "", index: item?.index };
  if (name === "at") return { action: "move", ...entry, at: item.kind === "zones" ? value.match(/\[[^\]]*\]|[^,\s[][^,[]*/g) ?? [""] : [value] };
  const whenChecked = { keep_out: "true", wifi: "false", fit: "building" }[name];
  return { action: "set", ...entry, key: name, value: type !== "checkbox" ? value : checked ? whenChecked : "" };
}

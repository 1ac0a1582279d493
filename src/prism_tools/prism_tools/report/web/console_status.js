// The header and the alerts. They depend only on the fleet's present state, so an alert disappears with its cause.

const NO_SERVER = { word: "no console", warning: "The console's own program does not answer. What is shown is old, robots may be moving, and STOP does not reach them." };
const PAGE_FAILED = { word: "page failed", warning: "This page has failed, so load it again. What is shown is old." };

const clockText = (seconds) => `${Math.floor(seconds / 3600)}:${new Date(1000 * seconds).toISOString().slice(14, 19)}`;
const setText = (id, text) => byId(id).textContent !== text && (byId(id).textContent = text);

function alertsOf({ lost, status, reason, isStopped, unacknowledged = [] }, hasEnded) {
  const alert = (key, text, className = "") => keyed(key, element("p", { className }, text));
  if (hasEnded) return [alert("ended", `The run has ended${reason && status !== "interrupted" ? `: ${reason}` : ""}.`)];
  const unaware = `Not every robot has acknowledged the stop. These may be moving: ${unacknowledged.join(", ")}`;
  const isCurrent = !lost || lost.hasPoses;
  return [
    lost && alert("lost", lost.warning, "bad"),
    unacknowledged.length && alert("unacknowledged", unaware, "bad"),
    isStopped && isCurrent && !unacknowledged.length && alert("stopped", "The fleet is stopped until you press Resume."),
    status === "starting" && reason && !lost && alert("starting", `The station is starting: ${reason}`),
  ].filter(Boolean);
}

function showStatus(now) {
  const { lost, status = "starting", seconds = 0, isStopped, unacknowledged = [] } = now;
  const hasEnded = !["starting", "running"].includes(status);
  const word = hasEnded ? status : (lost?.word ?? (unacknowledged.length ? "stopping" : isStopped ? "stopped" : status));
  setText("status", word);
  setText("clock", clockText(seconds));
  byId("status").className = `status ${["starting", "running", "done"].includes(word) ? word : "bad"}`;
  byId("resume").ariaDisabled = String(!isStopped || Boolean(lost && !lost.hasPoses));
  patch(byId("alerts"), alertsOf(now, hasEnded));
  document.body.classList.toggle("has-old-map", Boolean(lost && !lost.hasPoses));
  document.body.classList.toggle("has-old-lists", Boolean(lost));
}

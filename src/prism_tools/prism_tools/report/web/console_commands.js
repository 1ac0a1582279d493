// Sends the operator's commands, and shows each answer until it times out or is out of date.

const COMMAND_MS = 6000;
const SHOWN_MS = { done: 8000, refused: 15000, unknown: 30000 };
const NOT_KNOWN = "No answer came, so the command may or may not have been carried out. Check the lists.";
const NOT_STOPPED = "STOP GOT NO ANSWER. Robots may be moving: press it again, or use their emergency stops.";

const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const answer = {
  until: 0,
  isOutdated: () => false,

  // `isOutdated` is called with each new state of the fleet.
  tell(text, outcome = "done", isOutdated = () => false) {
    Object.assign(byId("answer"), { textContent: text, className: outcome === "done" ? "" : "trouble" });
    Object.assign(this, { until: performance.now() + SHOWN_MS[outcome], isOutdated });
  },

  review(now) {
    if (byId("answer").textContent && (performance.now() > this.until || this.isOutdated(now))) this.tell("");
  },
};

// Gives the outcome, which is done, refused or unknown, and the station's words.
async function request(action, value) {
  return (await link.send("command", [action, value], COMMAND_MS)) ?? { outcome: "unknown" };
}

async function command(action, value = null) {
  answer.tell("Sending…");
  const { outcome, text } = await request(action, value);
  const isSettled = ({ isStopped }) => (action === "stop" && isStopped) || (action === "resume" && !isStopped);
  if (outcome === "unknown") answer.tell(action === "stop" ? NOT_STOPPED : NOT_KNOWN, outcome, isSettled);
  else answer.tell(outcome === "done" ? capitalized(text) : `Not done: ${text}`, outcome);
  return outcome;
}

// The question names its subject, since a row can move just as it is clicked.
// The dialog is not modal, because STOP must stay within reach. A new question replaces the old one.
function ask(title, text, yes, onYes) {
  const dialog = byId("question");
  dialog.close();
  byId("question-title").textContent = title;
  byId("question-text").textContent = text;
  byId("question-yes").textContent = yes;
  byId("question-yes").onclick = (event) => {
    if (event.detail > 1) event.preventDefault(); // The dialog opened under a double click.
    else onYes();
  };
  dialog.show();
}

document.addEventListener("keydown", ({ key }) => key === "Escape" && byId("question").close());

// A button with a `question` asks it before it sends its command.
function commandButton(label, subject, action, value, { className = "", question, key = action } = {}) {
  const button = element("button", { className, ariaLabel: `${label} ${subject}` }, label);
  Object.assign(button.dataset, { key, action, value: JSON.stringify(value) }, question && { question });
  return button;
}

document.addEventListener("click", ({ target, detail }) => {
  const { action, value = "null", question } = target.dataset ?? {};
  // After the first click of two, another row's button may have come under the pointer.
  if (!action || target.ariaDisabled === "true" || (detail > 1 && action !== "stop")) return;
  const send = () => command(action, JSON.parse(value));
  if (question) ask(`${target.ariaLabel}?`, question, target.ariaLabel, send);
  else send();
});

// Plays a recorded run.

class Timeline {
  constructor(viewer) {
    const { run } = (this.viewer = viewer);
    this.frame = null;
    Object.assign(byId("scrub"), { max: run.duration, step: run.countsSteps ? 1 : "any" });
    byId("scrub").oninput = ({ target }) => this.seek(Number(target.value));
    const speeds = [1, 2, 5, 10, 20, 50, 200];
    const suited = speeds.find((speed) => speed >= 2 && run.duration / speed < 45) ?? speeds.at(-1);
    for (const speed of speeds) {
      byId("speed").add(new Option(run.countsSteps ? `${counted(speed, "step")}/s` : `${speed}×`, speed, false, speed === suited));
    }
    byId("play").onclick = () => this.toggle();
    for (const axis of document.querySelectorAll(".time-axis")) {
      axis.onpointerdown = axis.onpointermove = ({ buttons, offsetX }) => {
        const time = (run.duration * offsetX) / axis.clientWidth;
        if (buttons) this.seek(run.countsSteps ? Math.round(time) : time);
      };
    }
    byId("back").onclick = () => this.step(-1);
    byId("forward").onclick = () => this.step(1);
    document.onkeydown = (event) => this.press(event);
    // After a click with the pointer, Space plays. It would otherwise press the clicked control again.
    document.addEventListener("click", ({ target, detail }) => {
      if (detail && target.closest("button, label")) setTimeout(() => byId("play").focus({ preventScroll: true }));
    });
    this.seek(run.file.status === "done" ? 0 : run.duration);
  }

  // The keys work wherever the focus is, except that Space still presses a control that the keyboard has chosen.
  press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const steps = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (steps) this.step(steps * (event.shiftKey ? 10 : 1));
    else if (event.key === " " && !event.target.matches("button, select, [type=checkbox]")) this.toggle();
    else return;
    event.preventDefault();
  }

  // Pause, and move to a whole step or second.
  step(steps) {
    if (this.frame !== null) this.toggle();
    this.seek((steps > 0 ? Math.floor : Math.ceil)(this.viewer.time) + steps);
  }

  seek(wanted) {
    const { viewer } = this;
    const { run } = viewer;
    const time = (viewer.time = Math.max(0, Math.min(run.duration, wanted)));
    byId("scrub").value = time;
    byId("clock").value = run.countsSteps ? `${run.when(time)} of ${run.duration}` : `${time.toFixed(1)} of ${run.when(run.duration)}`;
    byId("scrub").ariaValueText = byId("clock").value;
    for (const cursor of document.querySelectorAll(".time-axis i")) cursor.style.left = `${(100 * time) / (run.duration || 1)}%`;
    viewer.draw();
  }

  toggle() {
    const { viewer } = this;
    byId("play").textContent = this.frame === null ? "Pause" : "Play";
    if (this.frame !== null) {
      cancelAnimationFrame(this.frame);
      this.frame = null;
      if (viewer.run.countsSteps) this.seek(Math.round(viewer.time));
      return;
    }
    if (viewer.time >= viewer.run.duration) this.seek(0);
    let before = null;
    const advance = (now) => {
      // Capped, so that a tab that was hidden goes on from where it was.
      this.seek(viewer.time + (Math.min(now - (before ?? now), 250) / 1000) * byId("speed").value);
      before = now;
      this.frame = requestAnimationFrame(advance);
      if (viewer.time >= viewer.run.duration) this.toggle();
    };
    this.frame = requestAnimationFrame(advance);
  }
}

async function showRecorded(encoded) {
  const bytes = Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0));
  const data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  new Timeline(new Viewer(new Run({ ...data, floor: new Floor(data.floor) })));
}

showRecorded(byId("data").textContent);

// Joins the map and the inspector to a run, recorded or live.

const byId = (id) => document.getElementById(id);

class Viewer {
  constructor(run) {
    Object.assign(this, { run, time: 0, picked: null, marks: {} });
    this.map = new MapView(byId("map"), run.floor);
    run.names.forEach((name, robot) => byId("robot").add(new Option(name, robot)));
    byId("robot").onchange = ({ target }) => this.pick(target.value === "" ? null : Number(target.value));
    // A list may be redrawn between the press and the release of a click.
    for (const event of ["pointerdown", "click"]) {
      document.addEventListener(event, ({ target }) => target.dataset?.robot && this.pick(Number(target.dataset.robot)));
    }
    for (const layer of ["paths", "links", "tasks"]) byId(`show-${layer}`).onchange = () => this.draw();
    for (const [id, factor] of [["zoom-in", 1.5], ["zoom-out", 1 / 1.5]]) {
      byId(id).onclick = () => {
        this.map.zoomBy(factor, this.snapshot.poses[this.picked]);
        this.draw();
      };
    }
    byId("parking-key").hidden = !run.file.parking.length;
    byId("charger-key").hidden = !run.file.chargers;
    for (const { rule, label, colour } of new Map(run.floor.zones.map((zone) => [zone.rule, zone])).values()) {
      const key = element("i", { className: `key zone ${rule}` });
      key.style.color = colour;
      byId("charger-key").after(element("label", { className: "zone-key" }, key, label));
    }
    this.followPointer(byId("map"));
    this.map.fit();
    window.onresize = () => {
      this.map.fit();
      this.draw();
    };
  }

  followPointer(canvas) {
    let dragged = null; // pixels since the press
    canvas.onpointerdown = () => (dragged = 0);
    canvas.onpointerleave = () => (dragged = null);
    canvas.onpointermove = ({ movementX, movementY }) => {
      if (dragged === null) return;
      dragged += Math.hypot(movementX, movementY);
      this.map.pan(movementX, movementY);
      this.draw();
    };
    canvas.onpointerup = ({ offsetX, offsetY }) => {
      if (dragged !== null && dragged < 5) this.click(offsetX, offsetY);
      dragged = null;
    };
  }

  click(left, top) {
    this.pick(this.map.robotAt(left, top, this.snapshot.poses));
  }

  pick(robot) {
    this.picked = robot;
    byId("robot").value = robot ?? "";
    this.draw();
  }

  draw() {
    const { run, picked } = this;
    byId("obstacle-key").hidden = !run.hasObstacles;
    this.snapshot = run.snapshot(this.time);
    const layers = Object.fromEntries(["paths", "links", "tasks"].map((layer) => [layer, byId(`show-${layer}`).checked]));
    this.map.draw(run, { ...this.snapshot, ...this.marks }, picked, layers);
    const words = element("div", {}, ...(picked === null ? describeFleet(run, this.snapshot) : describeRobot(run, this.snapshot, picked)));
    if (!words.isEqualNode(byId("knowledge").firstChild)) byId("knowledge").replaceChildren(words);
  }
}

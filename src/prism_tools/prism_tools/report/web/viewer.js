// Joins the map and the inspector to a run, recorded or live.

const LEAST_DRAG = 5; // pixels; less is a click
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const byId = (id) => document.getElementById(id);

class Viewer {
  constructor(run) {
    Object.assign(this, { run, time: 0, picked: null, isFollowing: false, marks: {} });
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
        this.pick(this.picked);
      };
    }
    // In a live run, any robot may come to stand at a stop or to charge.
    for (const condition of ["staying", "charging"]) {
      byId(`${condition}-key`).hidden = !run.isLive && !Object.values(run.conditions).includes(condition);
    }
    byId("tight-key").hidden = !run.floor.plan;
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
    let last = null; // Not every browser gives the movement of a finger.
    canvas.onpointerdown = (event) => {
      dragged = 0;
      last = event;
    };
    canvas.onpointerleave = canvas.onpointercancel = () => (dragged = null);
    canvas.onpointermove = (event) => {
      if (dragged === null || event.pointerId !== last.pointerId) return;
      const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
      last = event;
      dragged += Math.hypot(dx, dy);
      if (dragged >= LEAST_DRAG) this.isFollowing = false;
      this.map.pan(dx, dy);
      this.draw();
    };
    canvas.onpointerup = ({ offsetX, offsetY }) => {
      if (dragged !== null && dragged < LEAST_DRAG) this.click(offsetX, offsetY);
      dragged = null;
    };
  }

  click(left, top) {
    this.pick(this.map.robotAt(left, top, this.snapshot.poses));
  }

  pick(robot) {
    this.picked = robot;
    // A live map takes orders by clicks, so it must not move by itself.
    this.isFollowing = robot !== null && !this.run.isLive;
    byId("robot").value = robot ?? "";
    this.draw();
  }

  draw() {
    const { run, picked } = this;
    byId("obstacle-key").hidden = !run.hasObstacles;
    this.snapshot = run.snapshot(this.time);
    if (this.isFollowing) this.map.centreOn(this.snapshot.poses[picked]);
    const layers = Object.fromEntries(["paths", "links", "tasks"].map((layer) => [layer, byId(`show-${layer}`).checked]));
    this.map.draw(run, { ...this.snapshot, ...this.marks }, picked, layers);
    const words = element("div", {}, ...(picked === null ? describeFleet(run, this.snapshot) : describeRobot(run, this.snapshot, picked)));
    patch(byId("knowledge"), [words]);
  }
}

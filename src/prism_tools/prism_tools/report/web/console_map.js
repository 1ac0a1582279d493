// The console's map, on which the pointer or the keyboard chooses a cell.

const LONG_STEP = 5; // cells, with Shift

class ConsoleMap extends Viewer {
  // `onCell` is given each cell that is chosen, and its text for a form. It returns false if it has no use for them.
  constructor(run, onCell) {
    super(run);
    this.onCell = onCell;
    const canvas = byId("map");
    canvas.onkeydown = (event) => this.press(event);
    canvas.onfocus = () => canvas.matches(":focus-visible") && this.moveCursor(0, 0);
    canvas.onblur = () => this.mark({ cursor: null });
  }

  // A fleet that stands is not drawn again for the noise of its poses.
  show(run, closed) {
    Object.assign(this, { run, time: run.duration });
    const { poses, obstacles, links } = run.snapshot(this.time);
    const places = poses.map((pose) => pose && [pose.x * 50, pose.y * 50, pose.heading * 20, pose.isLost && pose.age].map(Math.round));
    const tasks = run.file.tasks.map(({ id, release, started, finished, cancelled }) => [id, release * run.step > this.time, started, finished, cancelled]);
    const levels = run.names.map((_, robot) => Math.round(100 * run.battery(robot, this.time)));
    const content = JSON.stringify([places, levels, obstacles, links, run.histories, run.conditions, tasks, closed]);
    if (content !== this.content) this.mark({ closed });
    this.content = content;
  }

  mark(marks) {
    Object.assign(this.marks, marks);
    this.draw();
  }

  click(left, top) {
    const { floor, placeNames } = this.run;
    const point = this.map.pointAt(left, top);
    const cell = floor.cellAt(...point);
    // A fitted floor shows no cells, so the click means its own point. The form then says how near a robot gets.
    const metres = floor.inMetres(...point).map((part) => `${part.toFixed(2)}m`);
    const text = placeNames.get(String(cell)) ?? (floor.isFitted ? metres : cell).join(", ");
    if (!this.onCell(cell && floor.isFree(cell) ? cell : null, text)) super.click(left, top);
  }

  press(event) {
    const step = ARROWS[event.key]?.map((cells) => cells * (event.shiftKey ? LONG_STEP : 1));
    if (step) this.moveCursor(...step);
    else if (!["Enter", " "].includes(event.key)) return;
    else if (this.marks.cursor) this.click(...this.map.pixelOf(...this.run.floor.point(this.marks.cursor)));
    event.preventDefault();
  }

  // The cursor begins on the first robot, and can pass over walls.
  moveCursor(dx, dy) {
    const { floor, file, names } = this.run;
    const [x, y] = this.cursor ?? file.robots[0].start;
    const cursor = (this.cursor = [Math.max(0, Math.min(floor.width - 1, x + dx)), Math.max(0, Math.min(floor.height - 1, y + dy))]);
    const [across, down] = floor.point(cursor);
    this.map.centreOn({ x: across, y: down });
    this.mark({ cursor });
    const robot = this.map.robotAt(...this.map.pixelOf(across, down), this.snapshot.poses);
    const isClosed = this.marks.closed?.some((cell) => String(cell) === String(cursor));
    setText("cursor", [placeText(this.run, cursor), !floor.isFree(cursor) && "blocked", isClosed && "closed", names[robot]].filter(Boolean).join(", "));
  }
}

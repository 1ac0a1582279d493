// Where things lie. A cell is [column, row]. A point is in cells too, and on a fitted floor it may be off its cell's centre.

const CLICK_REACH = 1.1; // cells from a point of a fitted floor

class Floor {
  constructor(data) {
    Object.assign(this, data);
    [this.width, this.height] = [data.rows[0].length, data.rows.length];
    this.points = new Map(data.points.map(([cell, point]) => [String(cell), point]));
    this.bends = new Map(data.bends.flatMap(([[a, b], bends]) => [[String([a, b]), bends], [String([b, a]), [...bends].reverse()]]));
    [this.cos, this.sin] = [Math.cos(data.origin[2]), Math.sin(data.origin[2])];
  }

  point(cell) {
    return (this.isFitted && this.points.get(String(cell))) || cell;
  }

  // Through the points of the cells, with the bends between them.
  line(cells) {
    if (!this.isFitted) return cells;
    return cells.flatMap((cell, place) => [...(this.bends.get(String([cells[place - 1], cell])) ?? []), this.point(cell)]);
  }

  isFree([x, y]) {
    return this.rows[y]?.[x] === ".";
  }

  // On a fitted floor, the free cell with the nearest point, if one is near.
  cellAt(x, y) {
    let [best, least] = [[Math.round(x) + 0, Math.round(y) + 0], CLICK_REACH];
    if (!this.isFitted) return best;
    const [column, row] = best;
    best = null;
    for (let dy = -5; dy <= 5; dy++) {
      for (let dx = -5; dx <= 5; dx++) {
        const cell = [column + dx, row + dy];
        const [px, py] = this.point(cell);
        if (this.isFree(cell) && Math.hypot(px - x, py - y) < least) [best, least] = [cell, Math.hypot(px - x, py - y)];
      }
    }
    return best;
  }

  inMetres(x, y) {
    const [along, up] = [(x + 0.5) * this.cellSize, (this.height - y - 0.5) * this.cellSize];
    return [this.origin[0] + along * this.cos - up * this.sin, this.origin[1] + along * this.sin + up * this.cos];
  }

  inCells(x, y) {
    const [dx, dy] = [x - this.origin[0], y - this.origin[1]];
    return [(dx * this.cos + dy * this.sin) / this.cellSize - 0.5, this.height - 0.5 - (dy * this.cos - dx * this.sin) / this.cellSize];
  }
}

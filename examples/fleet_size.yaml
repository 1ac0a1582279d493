# How many robots and chargers does this workshop need? docs/fleet-size.md walks through it.
version: 1
cell_size: 0.6
grid: |
  @.@@@@.@@@@.@@
  ..............
  ..............
  ...@@@..@@@...
  ..............
  ..............
  @.@.@.@@.@@@.@
places:
  store: [1, 0]
  lathe: [6, 0]
  mill: [11, 0]
  paint: [12, 6]
  shipping: [8, 6]
robots:
  - {name: r0, start: [6, 4], charge: 60%}
chargers: [[1, 6], [3, 6], [5, 6]]
battery: {runtime: 40min, charge_time: 15min}
demand:
  - {start: store, goal: [lathe, mill], rate: 60/h, until: 2h, dwell: 9s}
  - {between: [lathe, mill, paint, shipping], rate: 90/h, until: 2h, dwell: 9s}

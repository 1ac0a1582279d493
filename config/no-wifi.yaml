# Three robots serve a store room that the station's Wi-Fi does not reach. The station is also off for a minute.
version: 1
alone_for: 3min
radio: {range: 3m}
grid: |
  .....@@@@@.....
  ...............
  .....@@@@@.....
  ...............
  .....@@@@@.....
places:
  desk: [0, 0]
  bench: [0, 4]
  top_shelf: [14, 0]
  low_shelf: [14, 4]
zones:
  - {area: [[7, 0], [14, 4]], wifi: false}
robots:
  - {name: tb0, start: [2, 0]}
  - {name: tb1, start: [2, 2]}
  - {name: tb2, start: [2, 4]}
tasks:
  - {start: top_shelf, goal: desk, dwell: 5s}
  - {start: low_shelf, goal: bench, dwell: 5s}
  - {start: desk, via: [top_shelf], goal: bench, dwell: 5s}
  - {start: bench, goal: desk, dwell: 5s}
events:
  - {step: 10, action: crash, node: station, down: 20}

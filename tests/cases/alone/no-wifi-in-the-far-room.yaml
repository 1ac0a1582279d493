# ends: done
# options: --clock seconds --scan-rate 5 --odometry-rate 20
# tasks by: 36
# Three robots meet in a room that the station's Wi-Fi does not reach.
version: 1
alone_for: 2min
radio: {range: 3m}
grid: |
  ....@@@@......
  ..............
  ....@@@@......
  ..............
zones:
  - {area: [[6, 0], [13, 3]], wifi: false}
robots:
  - {name: r0, start: [0, 0]}
  - {name: r1, start: [0, 2]}
  - {name: r2, start: [2, 3]}
tasks:
  - {start: [13, 0], goal: [1, 0], dwell: 3}
  - {start: [12, 3], goal: [1, 2], dwell: 3}
  - {start: [3, 0], via: [[13, 2]], goal: [3, 2], dwell: 2}

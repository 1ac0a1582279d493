# ends: done
# options: --clock seconds --scan-rate 5 --odometry-rate 20
# tasks by: 40
# The station is off until all the work is done.
version: 1
alone_for: forever
radio: {range: 3m}
grid: |
  .....@.....
  ...........
  .....@.....
  .....@.....
  ...........
  .....@.....
robots:
  - {name: r0, start: [0, 0]}
  - {name: r1, start: [0, 5]}
  - {name: r2, start: [10, 3]}
tasks:
  - {start: [1, 2], goal: [9, 0], dwell: 2}
  - {start: [9, 5], goal: [2, 0], dwell: 2}
  - {start: [2, 5], goal: [8, 3]}
  - {start: [10, 0], goal: [0, 3], dwell: 1}
  - {start: [3, 3], via: [[7, 2]], goal: [3, 5]}
  - {start: [7, 0], goal: [7, 5]}
events:
  - {step: 2, action: crash, node: station, down: 35}

# ends: done
# options: --clock seconds --scan-rate 5 --odometry-rate 20
# tasks by: 45
# With the station off, r0's wheels stall before it has picked anything up. r1 hears of it, and does all the work.
version: 1
alone_for: forever
radio: {range: 4m}
grid: |
  .......
  .......
  .......
  .......
robots:
  - {name: r0, start: [0, 0]}
  - {name: r1, start: [0, 3]}
tasks:
  - {start: [6, 0], goal: [3, 1]}
  - {start: [6, 3], goal: [3, 3]}
  - {start: [5, 1], goal: [6, 2]}
events:
  - {step: 1, action: crash, node: station, down: 25}
  - {step: 1, robot: r0, action: stall}

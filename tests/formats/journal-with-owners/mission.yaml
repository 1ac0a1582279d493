version: 1
grid: |
  ......
  ......
  ......
robots:
  - {name: east, start: [0, 0]}
  - {name: west, start: [5, 2]}
tasks:
  - {start: [0, 0], goal: [1, 0], robot: east}
  - {start: [1, 0], via: [[2, 0]], goal: [5, 0], robot: east}
  - {start: {at: [5, 2], confirm: 1h}, goal: [3, 2], robot: west}

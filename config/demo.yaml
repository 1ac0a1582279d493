# Ten robots and twenty tasks in six rooms joined by one-cell doors. The radio reaches 2.5 cells, less than a room.
version: 1
grid: |
  ....@.....@....
  ....@..........
  ..........@....
  ....@.....@....
  @.@@@@@.@@@@@.@
  ....@.....@....
  ....@..........
  ..........@....
  ....@.....@....
cell_size: 0.5
radio: {comm: proximity, range: min}
robots:
  - {name: tb0, start: [0, 0]}
  - {name: tb1, start: [2, 3]}
  - {name: tb2, start: [6, 1]}
  - {name: tb3, start: [8, 3]}
  - {name: tb4, start: [14, 0]}
  - {name: tb5, start: [0, 7]}
  - {name: tb6, start: [2, 6]}
  - {name: tb7, start: [7, 7]}
  - {name: tb8, start: [12, 7]}
  - {name: tb9, start: [14, 6]}
tasks:
  - {start: [1, 0], goal: [8, 0]}
  - {start: [3, 3], goal: [3, 8]}
  - {start: [6, 0], goal: [0, 2]}
  - {start: [9, 3], goal: [14, 2]}
  - {start: [13, 0], goal: [5, 3]}
  - {start: [0, 8], goal: [8, 8]}
  - {start: [3, 5], goal: [2, 0]}
  - {start: [6, 8], goal: [11, 8]}
  - {start: [12, 8], goal: [5, 5]}
  - {start: [14, 5], goal: [11, 3]}
  - {start: [9, 0], goal: [9, 8]}
  - {start: [2, 8], goal: [6, 5]}
  - {start: [0, 1], goal: [0, 6]}
  - {start: [14, 3], goal: [14, 8]}
  - {start: [6, 3], goal: [3, 0]}
  - {start: [7, 8], goal: [7, 0]}
  - {start: [3, 1], goal: [5, 0]}
  - {start: [11, 7], goal: [12, 0]}
  - {start: [5, 6], goal: [1, 8]}
  - {start: [11, 0], goal: [9, 5]}

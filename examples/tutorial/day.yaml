version: 1
map: lab.yaml
fit: building
places:
  store: [-1.7m, 2.3m]
  bench: [1.4m, 0.0m]
  lathe: [3.3m, 4.5m]
  inspection: [4.7m, 1.3m]
  north door: [1.8m, 3.15m]
robots:
  - {name: tb0, start: [-0.8m, 0.0m], charge: 90%}
  - {name: tb1, start: [0.5m, 2.2m], charge: 60%}
  - {name: tb2, start: [2.9m, 1.6m], charge: 15%}
chargers: [[-0.4m, -0.8m]]
battery: {runtime: 20min, charge_time: 3min}  # for simulated robots; tiny, so that the day is short
tasks: tasks.csv

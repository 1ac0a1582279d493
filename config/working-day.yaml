# A short working day: stops, a priority, a confirmation, and three robots that share one charger.
# docs/working-day.md walks through it.
version: 1
grid: |
  @.@@@@.@@
  .........
  .........
  ..@@@@@..
  .........
  .........
  @.@@.@@.@
places:
  store: [1, 0]
  lathe: [6, 0]
  bench: [1, 6]
  inspection: [7, 6]
robots:
  - {name: tb0, start: [0, 2], charge: 25%}                     # `charge` applies only to simulated robots
  - {name: tb1, start: [8, 2], charge: 55%}
  - {name: tb2, start: [8, 4], charge: 15%, model: turtlebot4}  # low, so it charges first
chargers:
  - {at: [4, 6], heading: -90deg}
battery: {low: 20%, charged: 60%, runtime: 15min, charge_time: 2min}  # very small, so a day takes minutes
tasks:
  - {name: blanks, start: store, goal: lathe, dwell: 6s}
  - {name: parts, start: store, via: [lathe], goal: bench, dwell: 6s}
  - name: sample
    start: lathe
    goal: {at: inspection, heading: 90deg, confirm: 30s}
    release: 30s
  - {name: tools, start: bench, goal: store, dwell: 3s, release: 1min}
  - {name: urgent, start: inspection, goal: bench, priority: 1, release: 1min}

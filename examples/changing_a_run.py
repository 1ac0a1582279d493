"""Add and cancel tasks, and close a door, while a simulation runs."""

import prism_fleet as prism

mission = prism.build_mission(
    grid=["...@...", ".......", "...@...", "......."],
    places={"door": [3, 1]},
    robots=[{"name": "tb0", "start": [0, 1]}],
)
simulation = prism.Simulation(mission, keep_running=True)
while simulation.time < 30:
    if simulation.time == 3:
        simulation.submit((1, 1), (6, 1), name="parcel")
        letter = simulation.submit((6, 0), (0, 0), name="letter")
    if simulation.time == 5:
        simulation.close_cells("door")
        simulation.cancel(letter)
    simulation.step()

result = simulation.run()
for task in result.tasks:
    print(task.name, "was cancelled" if task.cancelled else f"arrived at step {task.finished}")
print("through the door:", (3, 1) in result.paths["tb0"])

"""Set an allocator, a radio model and a loss model of your own against PRISM's, on the demo."""

import math
from pathlib import Path

import prism_fleet as prism

mission = prism.load_mission(Path(__file__).parent.parent / "config" / "demo.yaml")


def longest_task_first(robots, tasks, distance):
    chosen = {}
    for task in sorted(tasks, key=lambda task: -distance(task.start, task.goal)):
        able = [robot for robot in robots if robot.name in task.robots and robot.name not in chosen]
        if able:
            chosen[min(able, key=lambda robot: distance(robot.cell, task.start)).name] = task.id
    return chosen


def same_half_or_near(a, b):
    return (a[1] < 4) == (b[1] < 4) or math.dist(a, b) <= 3


def fading(sender, receiver):
    return min(0.9, 0.05 * math.dist(sender, receiver) ** 2)


for options in ({}, {"allocator": longest_task_first}, {"comm": same_half_or_near}, {"loss": fading}):
    result = prism.Simulation(mission, **options).run()
    print(f"{', '.join(options) or 'defaults':10} {result.status}, sum of costs {result.sum_of_costs}")

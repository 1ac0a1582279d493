"""An allocator of your own: the most urgent task first, to the nearest robot that has half its charge.

prism run demo --allocator own_allocator:most_urgent_first    # in this folder
"""


def most_urgent_first(robots, tasks, distance, time):
    def urgency(task):
        is_pressing = task.deadline is not None and task.deadline - time < 3 * distance(task.start, task.goal)
        return is_pressing, task.priority, time - task.release

    def cost(robot, task):
        is_low = robot.battery is not None and robot.battery < 0.5
        return is_low, distance(robot.cell, task.start)

    chosen = {}
    for task in sorted(tasks, key=urgency, reverse=True):
        able = [robot for robot in robots if robot.name in task.robots and robot.name not in chosen]
        if able:
            chosen[min(able, key=lambda robot: cost(robot, task)).name] = task.id
    return chosen

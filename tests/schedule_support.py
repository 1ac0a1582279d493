from prism_dispatch.allocator import Eligibility
from prism_dispatch.scheduling.inputs import Pace, Start
from prism_dispatch.scheduling.scheduler import Fleet, Scheduler
from prism_dispatch.urgency import Urgency
from prism_planner.search.graph import graph_for


def scheduler_of(mission, paces=None):
    count = len(mission.robots)
    eligibility, urgency = Eligibility(mission, mission.tasks), Urgency(mission.tasks, count)
    return Scheduler(mission, graph_for(mission), eligibility, paces or [Pace()] * count, urgency, lambda task: False)


def first_outlooks(mission, scheduler=None, **fleet):
    """With all tasks on offer, and the robots on their starts."""
    tasks, starts = range(len(mission.tasks)), [Start(robot.start) for robot in mission.robots]
    return (scheduler or scheduler_of(mission)).revise(0, tasks, tasks, Fleet(starts, **fleet))

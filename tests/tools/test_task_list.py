from types import SimpleNamespace as Fields

from prism_common.ros.mission_follower import MissionFollower
from prism_tools.console.task_list import TaskList
from support import mission_of

MISSION = mission_of("....", [(0, 0)])
STAMP = Fields(sec=1, nanosec=0)


class Unlisted(list):
    is_closed = False

    def __iter__(self):
        assert not self.is_closed, "every task is looked at"
        return super().__iter__()


def task(number, **changes):
    fields = {"robot": -1, "started": -1, "finished": -1, "cancelled": False} | changes
    return Fields(id=number, name="", start=0, goal=1, release=0, **fields)


def test_the_console_follows_changes_without_looking_at_every_task():
    follower, tasks = MissionFollower(), TaskList()
    assert tasks.shown(follower, MISSION)["tasks"] == []
    follower.take("MissionState", Fields(stamp=STAMP, tasks=list(map(task, range(200)))))
    follower.tasks = Unlisted(follower.tasks)
    tasks.shown(follower, MISSION)
    follower.tasks.is_closed = True
    changed = [task(3, robot=0, finished=9), task(5, robot=0, finished=4), task(7, robot=0), task(8, cancelled=True)]
    for count in (3, 4):
        state = Fields(tasks=[*changed[:count], task(200)])
        follower.take("MissionChanges", Fields(base=STAMP, state=state, details=[]))
        shown = tasks.shown(follower, MISSION)
    assert shown["taskCounts"] == {"carried": 1, "waiting": 197, "finished": 2, "cancelled": 1}
    waiting = [0, 1, 2, 4, 6, *range(9, 44), *range(191, 201)]
    assert [row["id"] for row in shown["tasks"]] == [7, *waiting, 3, 5, 8]
    assert shown == TaskList().shown(Fields(tasks=follower.tasks[:]), MISSION)

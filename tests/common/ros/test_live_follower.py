from types import SimpleNamespace as Fields

from prism_common.ros.live_follower import STARTING, LiveFollower


def state(seconds, status):
    return Fields(stamp=Fields(sec=seconds, nanosec=0), status=status, tasks=[])


def test_word_from_before_the_start_never_hides_a_mission_that_has_begun():
    follower = LiveFollower()

    def hear(seconds, status=STARTING):
        follower.take_before_start(Fields(state=state(seconds, status), details=[]))
        return follower.is_starting

    assert not hear(0, "")
    assert hear(5)
    follower.take("MissionState", state(7, "running"))
    assert not hear(6)
    assert not hear(7)
    assert hear(9)  # The dispatcher has been started again, and waits for its robots.

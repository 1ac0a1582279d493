"""A second fleet on another machine. Here a machine is a folder of locks, and both are on loopback."""

import pytest

from prism_bringup.claims import claim_of
from prism_bringup.node_list import Setup
from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError
from ros_support import SWAP, running, wait_until
from support import PRISM, prism


@pytest.fixture
def listen(watcher, tmp_path, request):
    from prism_bringup.claim_topic import ClaimTopic

    (tmp_path / "m.yaml").write_text(SWAP)

    def listening(host, **part):
        setup = Setup(tmp_path / "m.yaml", tmp_path, "hardware", **part)
        topic = ClaimTopic(claim_of(setup, read_mission(setup.mission_file))._replace(host=host))
        request.addfinalizer(topic.release)
        return topic

    return listening


def test_a_newcomer_gives_way_to_another_machine_also_if_it_hears_it_late(listen, monkeypatch):
    from prism_bringup import claim_topic

    monkeypatch.setattr(claim_topic, "_LISTENING_SECONDS", 0)
    first, robot = listen("first", robots=()), listen("robot", station=False, robots=("a",))
    first.take()
    first._claimed_at -= 60
    first._due_at = 0
    robot.take()
    late = listen("late", robots=())
    late._claimed_at = late._opened_at
    late._publisher.publish(claim_topic.String(data=late._claim.as_json()[:-1] + ', "age": 0}'))
    wait_until(lambda: first.check() or robot.check() or len(first._heard) == len(robot._heard) == 2, "all to be heard")
    with pytest.raises(InputError, match=r"a station is already running .* on first,"):
        wait_until(late.check, "the late one to give way")
    monkeypatch.setattr(claim_topic, "_LISTENING_SECONDS", 60)
    monkeypatch.setattr(claim_topic, "_DELIVERY_SECONDS", 60)
    with pytest.raises(InputError, match=r"the robot a is already running .* on robot,"):
        listen("twin", station=False, robots=("a",)).take()


@pytest.mark.deep
def test_a_second_station_is_refused_on_this_machine_and_on_another(ros, tmp_path):
    (tmp_path / "m.yaml").write_text(SWAP)
    up = ["up", tmp_path / "m.yaml", "--backend", "hardware", "--station", "--out"]
    with running([*PRISM, *up, tmp_path / "first"], ros, tmp_path / "log") as first:
        assert prism("task", "add", "0,0", "1,0", "--wait", 60, env=ros).stdout == "3\n"
        elsewhere = ros | {"PRISM_LOCK_DIR": str(tmp_path / "elsewhere")}
        for out, environment in (("first", ros), ("second", ros), ("second", elsewhere)):
            second = prism(*up, tmp_path / out, env=environment)
            assert second.returncode == 2
            assert second.stderr.startswith("prism: a station is already running")
            assert f"process {first.pid} on" in second.stderr
        assert first.poll() is None
        assert not (tmp_path / "first" / "earlier").exists()
        first.kill()
    with running([*PRISM, *up, tmp_path / "first", "--resume"], ros, tmp_path / "log"):
        wait_until(lambda: (tmp_path / "log").read_text(), "the new station")
        assert prism("task", "add", "0,0", "2,0", "--wait", 60, env=ros).stdout == "4\n"

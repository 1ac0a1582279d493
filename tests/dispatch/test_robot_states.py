from prism_dispatch.board import TaskBoard
from prism_dispatch.robot_states import robot_state


def test_a_robot_with_no_body_is_said_to_be_off_the_floor():
    board = TaskBoard([], 1)
    for body, trouble in (((0,), "its planner has not been heard from"), ((), "it is not on the floor")):
        board.robots[0].body = body
        assert robot_state(0, board, None, ["a"]) == ("out_of_service", None, None, trouble)

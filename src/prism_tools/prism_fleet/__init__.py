"""PRISM's Python API. docs/api.md describes it. Every other package and module of PRISM is private."""

from prism_common.model.errors import InputError
from prism_common.model.radio import LossModel
from prism_dispatch.custom_allocator import Allocator, FreeRobot, OpenTask, TimedAllocator
from prism_dispatch.robot_states import RobotState
from prism_fleet._fleet import Fleet
from prism_fleet._mission import Cell, Mission, build_mission, load_mission, load_scenario
from prism_fleet._result import Result, TaskResult, load_result
from prism_fleet._simulation import RadioModel, Simulation
from prism_planner.search.custom_solver import Member, Network, NetworkSolver

__all__ = [
    "Allocator",
    "Cell",
    "Fleet",
    "FreeRobot",
    "InputError",
    "LossModel",
    "Member",
    "Mission",
    "Network",
    "NetworkSolver",
    "OpenTask",
    "RadioModel",
    "Result",
    "RobotState",
    "Simulation",
    "TaskResult",
    "TimedAllocator",
    "build_mission",
    "load_mission",
    "load_result",
    "load_scenario",
]

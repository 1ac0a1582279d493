"""The codec of the protocol's values. Only the released messages need overrides, since their fields cannot change."""

from typing import Any

from prism_msgs import msg

from prism_common.model.mission import Mission
from prism_common.model.troubles import describe
from prism_common.ros.codec import ByHand, Checks, Codec, Override
from prism_common.ros.conversions import signal_checks, signal_overrides
from prism_planner.mesh.frames import Round
from prism_planner.nodes.checks import check_steps, protocol_checks
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.orders import UNTIL_TOLD
from prism_planner.search.solver_chain import Solver

_INFINITE = msg.InfoPacket.INFINITE
_RELEASED: dict[Any, Override | ByHand] = {
    msg.RadioFrame: Override(write={"body_cell": lambda frame: (*frame.held, frame.sender.cell)[0]}),
    msg.Beacon: Override(
        write={
            "round_number": lambda beacon: beacon.round.number,
            "round_leader": lambda beacon: beacon.round.leader,
            "halted": lambda beacon: beacon.awaits_plan,
            "hops": lambda beacon: min(beacon.hops, 0xFFFF),
        },
        read={
            "round": lambda message: Round(message.round_number, message.round_leader),
            "awaits_plan": lambda message: message.halted,
        },
    ),
    msg.InfoPacket: Override(
        write={"flush": lambda packet: _INFINITE if packet.flush is None else packet.flush},
        read={"flush": lambda message: None if message.flush == _INFINITE else check_steps(message.flush)},
    ),
    msg.Report: Override(
        write={
            "rested": lambda report: min(report.rested, UNTIL_TOLD),
            "overdue": lambda report: min(report.overdue, UNTIL_TOLD),
            "priority": lambda report: min(report.priority, UNTIL_TOLD),
        }
    ),
    msg.Plan: Override(
        write={"rung": lambda plan: plan.solver.value, "window": lambda plan: plan.window or 0},
        read={"solver": lambda message: Solver(message.rung), "window": lambda message: message.window or None},
    ),
}


def protocol_codec(mission: Mission, more_checks: Checks | None = None) -> Codec:
    """The codec also converts the `signals`. The caller must set the stamp and robot of a Knowledge message."""

    def packets(known: Knowledge) -> list[msg.InfoPacket]:
        return [codec.encode(own.after(known.clock - stored_at), msg.InfoPacket) for stored_at, own in known.packets]

    robots = len(mission.robots)
    knowledge = Override(
        write={"packets": packets, "hindrance": lambda known: describe(known.hindrance, as_hindrance=True)},
        left_out=("stamp", "robot", "clock", "blocked"),
    )
    codec = Codec(
        {**signal_checks(mission.floor.cell_size, robots), **protocol_checks(mission), **(more_checks or {})},
        {**signal_overrides(robots, len(mission.grid.free)), **_RELEASED, msg.Knowledge: knowledge},
    )
    return codec

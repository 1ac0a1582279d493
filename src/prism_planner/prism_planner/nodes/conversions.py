"""From the protocol's values to prism_msgs."""

from collections.abc import Iterable

from prism_msgs import msg

from prism_planner.mesh.frames import Beacon, Frame
from prism_planner.messages import Orders, RobotStatus
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.messages import UNTIL_TOLD, Order, Packet, Plan, Report
from prism_planner.search.problem import Constraint


def order_message(order: Order) -> msg.Order:
    return msg.Order(
        leg=int(order.leg), task=order.task, goal=order.goal, hold=int(order.hold), required=order.required
    )


def orders_message(orders: Orders) -> msg.Orders:
    message = msg.Orders(run=orders.run, orders=list(map(order_message, orders.orders)))
    if any(o != Order(o.leg, o.task, o.goal, o.hold, o.required) for o in orders.orders):
        message.details = list(map(_order_detail_message, orders.orders))
    return message


def _order_detail_message(order: Order) -> msg.OrderDetail:
    heading = [] if order.heading is None else [float(order.heading)]
    return msg.OrderDetail(
        visited=order.visited, stand=order.stand, heading=heading, dock=order.dock, paused=order.paused
    )


def progress_message(status: RobotStatus) -> msg.Progress:
    progress = status.progress
    return msg.Progress(
        orders=orders_message(status.orders),
        service=int(status.service),
        trouble=status.trouble,
        is_stopped=status.is_stopped,
        cell=progress.cell,
        arrived=progress.arrived,
        arrived_at=status.arrived_at,
        at_rest=progress.at_rest,
        blocked=progress.blocked,
        deadlock=progress.deadlock,
        walls=progress.walls,
        cut_off_by=[] if progress.cut_off_by is None else [progress.cut_off_by],
        effort=msg.Effort(**vars(status.effort)),
    )


def knowledge_message(robot: int, known: Knowledge) -> msg.Knowledge:
    return msg.Knowledge(
        robot=robot,
        network=sorted(known.network),
        order=[] if known.order is None else [order_message(known.order)],
        path=known.path,
        constraints=_constraint_messages(known.constraints),
        packets=[_packet_message(packet.after(known.clock - stored_at)) for stored_at, packet in known.packets],
        hindrance=known.hindrance,
    )


def frame_message(frame: Frame) -> msg.RadioFrame:
    return msg.RadioFrame(
        beacons=[_beacon_message(beacon) for beacon in frame.beacons],
        body_cell=(*frame.held, frame.sender.cell)[0],
        hears=frame.hears,
        held=frame.held,
        in_service=frame.in_service,
        claim=[] if frame.claim is None else [msg.Claim(**frame.claim._asdict())],
        grants=[msg.Claim(**claim._asdict()) for claim in frame.grants],
        reports=[_report_message(report) for report in frame.reports],
        plan=[] if frame.plan is None else [_plan_message(frame.plan)],
        findings=[
            msg.Finding(cell=cell, evidence=int(evidence), time=float(time)) for cell, evidence, time in frame.findings
        ],
    )


def _beacon_message(beacon: Beacon) -> msg.Beacon:
    return msg.Beacon(
        robot=beacon.robot,
        serial=beacon.serial,
        cell=beacon.cell,
        round_number=beacon.round.number,
        round_leader=beacon.round.leader,
        halted=beacon.awaits_plan,
        step=beacon.step,
        wants_plan=beacon.wants_plan,
        hops=min(beacon.hops, 0xFFFF),
        silence=float(beacon.silence),
    )


def _constraint_messages(constraints: Iterable[Constraint]) -> list[msg.Constraint]:
    return [msg.Constraint(**constraint._asdict()) for constraint in constraints]


def _packet_message(packet: Packet) -> msg.InfoPacket:
    return msg.InfoPacket(
        subject=packet.subject,
        task=packet.task,
        path=packet.path,
        constraints=_constraint_messages(packet.constraints),
        age=packet.age,
        flush=msg.InfoPacket.INFINITE if packet.flush is None else packet.flush,
    )


def _report_message(report: Report) -> msg.Report:
    return msg.Report(
        robot=report.robot,
        cell=report.cell,
        order=order_message(report.order),
        path=report.path,
        constraints=_constraint_messages(report.constraints),
        packets=[_packet_message(packet) for packet in report.packets],
        obstacles=report.obstacles,
        walls=report.walls,
        rested=min(report.rested, UNTIL_TOLD),
        overdue=min(report.overdue, UNTIL_TOLD),
        heading=report.heading,
        priority=min(report.priority, UNTIL_TOLD),
        slow=report.slow,
        stand=report.stand,
    )


def _plan_message(plan: Plan) -> msg.Plan:
    shares = [
        msg.Share(robot=robot, task=task, path=path, hold=int(hold), constraints=_constraint_messages(constraints))
        for robot, (task, path, hold, constraints) in plan.shares.items()
    ]
    return msg.Plan(
        shares=shares,
        rung=plan.solver.value,
        forget=sorted(plan.forget),
        deadlock=plan.deadlock,
        window=plan.window or 0,
        standing=sorted(plan.standing),
    )

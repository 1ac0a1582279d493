"""Subscribes to the base's bumpers and cliff sensors, whose topics and messages depend on its maker."""

import importlib.util
from collections.abc import Callable
from functools import partial
from typing import Any

from prism_common.model.channels import HAZARD
from prism_common.model.robot_models import Model
from prism_common.model.troubles import Code
from prism_common.ros import topics
from prism_common.ros.codec import message_class
from prism_common.ros.node import PrismNode
from prism_controller.hazards import REPORTS, HazardReport, how_to_install, without_package

_SIM_BUMPER = HazardReport(HAZARD.topic, "std_msgs", "Bool", lambda m: (0, Code.BUMP if m.data else None))


def is_installed(package: str) -> bool:
    return importlib.util.find_spec(package) is not None


def subscribe_to_hazards(node: PrismNode, model: Model | None, on_report: Callable[[HazardReport, Any], None]) -> None:
    if model is not None and not node.uses_sim_time and not is_installed(model.package):
        log = node.get_logger().warning if model.has_bumper else node.get_logger().info
        log(f"{model.package} is missing, so {without_package(model)}: {how_to_install(model)}")
    for report in (_SIM_BUMPER,) if node.is_in_lock_step else REPORTS:
        if not is_installed(report.package):
            continue
        try:
            kind = message_class(f"{report.package}/{report.type}")
        except (ImportError, AttributeError) as error:
            node.get_logger().warning(f"{report.topic} is ignored, because {report.package} cannot be used: {error}")
            continue
        qos = topics.RECORDED if report.is_event else topics.RADIO  # A bump may last for one message only.
        node.create_subscription(kind, report.topic, partial(on_report, report), qos)

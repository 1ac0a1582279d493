"""Changes a running world by the `gz service` command, which works the same beside either bridge."""

import json
import math
import os
import subprocess

from prism_common.model.motion import Pose
from prism_sim.gazebo.installation import find_gazebo
from prism_sim.gazebo.links import WORLD_NAME

_TIMEOUT_MILLISECONDS = 5000
_TRIES = 3


class WorldServices:
    """Each call waits for Gazebo's answer."""

    def __init__(self, namespace: str) -> None:
        self._gazebo = find_gazebo()
        self._environment = os.environ | self._gazebo.environment(namespace)

    def create(self, sdf: str) -> None:
        self._call("create", "EntityFactory", f"sdf: {json.dumps(sdf)}")

    def remove(self, model: str) -> None:
        """The model must have touched nothing in the last step, or a paused Gazebo with contact sensors may crash."""
        self._call("remove", "Entity", f'name: "{model}" type: MODEL')

    def set_pose(self, model: str, pose: Pose, height: float = 0.0) -> None:
        position = f"x: {pose.x} y: {pose.y} z: {height}"
        orientation = f"z: {math.sin(pose.yaw / 2)} w: {math.cos(pose.yaw / 2)}"
        self._call("set_pose", "Pose", f'name: "{model}" position {{{position}}} orientation {{{orientation}}}')

    def _call(self, service: str, kind: str, request: str) -> None:
        """An answer may be lost, and each of these requests is harmless if it is repeated."""
        command = [self._gazebo.gz, "service", "--service", f"/world/{WORLD_NAME}/{service}", "--req", request]
        command += ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean"]
        command += ["--timeout", str(_TIMEOUT_MILLISECONDS)]
        for _ in range(_TRIES):
            answer = subprocess.run(command, env=self._environment, capture_output=True, text=True)
            if "data: true" in answer.stdout:
                return
        raise ConnectionError(f"Gazebo did not answer {service}: {(answer.stdout + answer.stderr).strip()}")

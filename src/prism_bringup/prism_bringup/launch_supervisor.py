"""Runs a fleet's programs as actions of `ros2 launch`, by the rules of `Supervision`.

When the run ends, only these programs are stopped. The launch then ends by itself, if it has nothing else to do.
"""

import os
import signal
import sys
import time
from contextlib import suppress
from functools import partial
from typing import Any

from launch import Action, LaunchContext
from launch.actions import ExecuteProcess, LogInfo, OpaqueFunction, RegisterEventHandler, Shutdown, TimerAction
from launch.event_handlers import OnProcessStart
from launch_ros.actions import Node

from prism_bringup.prepare import Fleet
from prism_bringup.supervision import POLL_SECONDS, RESTARTED, Supervision, grace_seconds, other_programs


def fail_launch(context: LaunchContext, reason: str, *, shuts_down: bool) -> list[Action]:
    """Makes `ros2 launch` exit with 1 when it ends. An exception would end everything else in the launch at once."""
    context.asyncio_loop.call_exception_handler({"message": f"prism: {reason}"})
    return [Shutdown(reason="PRISM has failed")] if shuts_down else []


class LaunchSupervisor:
    def __init__(self, fleet: Fleet, *, shuts_down: bool) -> None:
        """`shuts_down` says whether the run's end is also the end of the whole launch."""
        self._supervision = Supervision(fleet, other_programs(fleet), resume_option="resume:=true")
        self._parameter_file = fleet.parameter_file
        self._lock = fleet.lock
        self._shuts_down = shuts_down
        self._running: dict[int, int | None] = {}  # each program's process id, by its place; None while it starts
        self._timers: list[TimerAction] = []
        self._is_ending = False

    def start(self) -> list[Action]:
        actions = []
        for place, program in enumerate(self._supervision.programs):
            options = {"additional_env": self._supervision.environment | program.environment}
            if program.nodes:  # A Node inherits remappings and parameters from an including launch file.
                node = {"package": "prism_bringup", "executable": "container", "exec_name": program.label}
                actions += self._run(
                    place, Node, arguments=list(program.nodes), parameters=[self._parameter_file], **node, **options
                )
            else:
                actions += self._run(place, ExecuteProcess, cmd=program.command, name=program.label, **options)
        return [*actions, OpaqueFunction(function=self._poll)]

    def _poll(self, context: LaunchContext) -> None:
        """Uses the event loop directly, because each TimerAction leaves an event handler behind."""
        if self._is_ending:
            return
        if context.is_shutdown:
            # With a terminal, launch assumes that its children had SIGINT too, and lets robots drive on for 5 s.
            for place in self._running:
                self._signal(place, signal.SIGTERM)
        elif cause := self._supervision.check():
            print(f"prism: {cause}", file=sys.stderr, flush=True)
            self._end(context)
        else:
            context.asyncio_loop.call_later(POLL_SECONDS, self._poll, context)

    def _end(self, context: LaunchContext) -> None:
        self._is_ending = True
        for place in self._running:
            self._signal(place, signal.SIGTERM)
            grace = grace_seconds(self._supervision.programs[place])
            context.asyncio_loop.call_later(grace, self._signal, place, signal.SIGKILL)

    def _run(self, place: int, kind: Any, **options: Any) -> list[Action]:
        self._running[place] = None
        grace = str(grace_seconds(self._supervision.programs[place]))
        process = kind(output="screen", on_exit=partial(self._on_exit, place), sigkill_timeout=grace, **options)
        on_start = OnProcessStart(target_action=process, on_start=partial(self._on_start, place))
        return [RegisterEventHandler(on_start), process]

    def _on_start(self, place: int, event: Any, _: LaunchContext) -> None:
        self._running[place] = event.pid
        if self._is_ending:
            self._signal(place, signal.SIGTERM)

    def _on_exit(self, place: int, event: Any, context: LaunchContext) -> list[Action]:
        del self._running[place]
        actions = []
        if not self._is_ending and not context.is_shutdown:
            verdict = self._supervision.on_exit(place, event.returncode, time.monotonic())
            actions = [LogInfo(msg=f"prism: {verdict.message}")] if verdict.message else []
            if verdict.restart_after is not None:
                return [*actions, self._later(verdict.restart_after, partial(self._restart, place, event))]
            self._end(context)
        elif message := self._supervision.on_stopped(place, event.returncode):
            actions = [LogInfo(msg=f"prism: {message}")]
        return actions if self._running else actions + self._finish(context)

    def _restart(self, place: int, ended: Any, context: LaunchContext) -> list[Action]:
        """Reuses the old command line, because the launch has left the scope that made it."""
        if self._is_ending or context.is_shutdown:
            return []
        command = ended.cmd if RESTARTED[-1] in ended.cmd else [*ended.cmd, *RESTARTED]
        label = self._supervision.programs[place].label
        return self._run(place, ExecuteProcess, cmd=command, env=ended.env, name=label)

    def _later(self, seconds: float, function: Any) -> Action:
        self._timers.append(TimerAction(period=seconds, actions=[OpaqueFunction(function=function)]))
        return self._timers[-1]

    def _signal(self, place: int, number: int) -> None:
        if process := self._running.get(place):
            with suppress(ProcessLookupError):
                os.kill(process, number)

    def _finish(self, context: LaunchContext) -> list[Action]:
        for timer in self._timers:
            timer.cancel()
        status = self._supervision.finish()
        self._lock.release()
        # As for any launch, Ctrl-C is no failure.
        if status and self._is_ending:
            return fail_launch(context, "the mission was not completed", shuts_down=self._shuts_down)
        return [Shutdown(reason="the mission has ended")] if self._shuts_down and not context.is_shutdown else []

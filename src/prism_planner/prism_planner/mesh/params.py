"""The mesh's tuning values."""

from dataclasses import dataclass

from prism_common.model.parameters import parameter


@dataclass(frozen=True)
class MeshParams:
    """Times are in steps. The defaults suit Wi-Fi at 3 s a step."""

    heartbeat: float = parameter(0.17, "steps between frames when there is no news")
    silence: float = parameter(0.7, "steps of silence before a robot has left the network; set it alike on all robots")
    round: float = parameter(2.0, "steps that a leader waits for reports")
    stuck: float = parameter(5.0, "steps that a robot waits for a cell before it asks for a new plan")
    stranger: float = parameter(1.5, "steps after which a silent body that stands still is planned round")
    stalled: float = parameter(4.0, "steps without progress, after which a robot gives up the cell ahead")
    obstacle: float = parameter(0.7, "steps for which something must stay in a cell before plans go round it")
    obstacle_wait: float = parameter(
        10.0, "steps that a robot waits at most for a new obstacle, before a long detour", 0
    )
    obstacle_memory: float = parameter(20.0, "steps after which a robot forgets an obstacle, and looks again")
    share_obstacles: bool = parameter(True, "pass obstacles on by radio, and accept those that other robots pass on")
    stop_and_turn: bool = parameter(False, "stop on each cell and turn on the spot, as in the paper")

    @property
    def quick_silence(self) -> float:
        """Replaces `silence` while a plan is wanted, because frames then come much more often than heartbeats."""
        return min(self.silence, max(self.silence - 3 * self.heartbeat, 1.2 * self.heartbeat))

    @property
    def claim_life(self) -> float:
        """After this long a claim is made anew, and the grants for it no longer count."""
        return 2 * self.silence

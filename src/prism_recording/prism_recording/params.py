"""The recorder's tuning values."""

from dataclasses import dataclass

from prism_common.model.parameters import parameter


@dataclass(frozen=True)
class RecorderParams:
    start_limit: float = parameter(
        0.0,
        "Real seconds to wait for the mission to begin. With 0, it waits 60 s in simulation and for ever on hardware",
        least=0,
    )

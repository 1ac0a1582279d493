"""Decides when to tell a base to drive on or off its dock, with the base's own actions.

The robot is out of its network from the start of docking to the end of undocking. `dock_pilot` says when it has room.

Guarantee: an action begins only while the robot may move and has room. It is cancelled when either of these ends. A
base that sees no dock is not asked to dock.

| state | next state |
|---|---|
| OFF_DOCK | DOCKING when it stands on the charger of its order and sees the dock; DOCKED if the base says so |
| DOCKING | Its action begins once it has room. OFF_DOCK if its order changes before that |
| DOCKING, UNDOCKING | DOCKED or OFF_DOCK, as the base says, when the action has ended |
| DOCKED | UNDOCKING when it has another order and room; OFF_DOCK if the base says so, or is carried off |
"""

import math
from enum import Enum, auto

from prism_common.model.geometry import Point
from prism_common.model.troubles import Code, Trouble

_LONGEST_ACTION = 120.0  # seconds
_RETRY_SECONDS = 10.0
_CARRIED_METRES = 0.5  # from where it was docked
_CANCEL_SECONDS = 5.0  # after which a cancelled action counts as ended
_SETTLING_SECONDS = 1.0  # after an action, until the base stands and the poses show where


class DockState(Enum):
    OFF_DOCK = auto()
    DOCKING = auto()
    DOCKED = auto()
    UNDOCKING = auto()


_TROUBLES = {
    DockState.DOCKING: Trouble(Code.DOCKING),
    DockState.DOCKED: Trouble(Code.DOCKED),
    DockState.UNDOCKING: Trouble(Code.UNDOCKING),
}


class DockRequest(Enum):
    DOCK = "dock"
    UNDOCK = "undock"
    CANCEL = "cancel"


class Docking:
    def __init__(self) -> None:
        self.is_visible = True
        self._is_docked: bool | None = None  # None until the base has reported on a dock
        self._docked_at: Point | None = None
        self._action: DockState | None = None
        self._awaits_room = False  # to dock
        self._began_at = self._ended_at = -math.inf
        self._over_at = math.inf  # when the action counts as ended

    @property
    def state(self) -> DockState:
        off_dock = DockState.DOCKING if self._awaits_room else DockState.OFF_DOCK
        return self._action or (DockState.DOCKED if self._is_docked else off_dock)

    @property
    def is_off_dock(self) -> bool:
        """Whether `state` is OFF_DOCK. This is quicker than `state`, and each tick asks for it."""
        return self._action is None and not self._is_docked and not self._awaits_room

    @property
    def is_acting(self) -> bool:
        return self._action is not None

    @property
    def trouble(self) -> Trouble | None:
        """Why the robot is out of its network."""
        return _TROUBLES.get(self.state)

    def hear(self, *, is_docked: bool, is_visible: bool = True) -> None:
        self._is_docked = is_docked
        self.is_visible = is_visible

    def see(self, place: Point) -> None:
        """Note a trusted place, in metres. A Kobuki does not report that it has been carried off its dock."""
        if not self._is_docked or self._action is not None:
            self._docked_at = None
        elif self._docked_at is None:
            self._docked_at = place
        elif math.dist(place, self._docked_at) > _CARRIED_METRES:
            self._is_docked = False
            self._docked_at = None

    def action_ended(self, now: float) -> None:
        self._over_at = now + _SETTLING_SECONDS

    def request(
        self, now: float, *, wants_dock: bool, is_on_charger: bool, has_room: bool, may_move: bool
    ) -> DockRequest | None:
        if self._action is not None:
            if now >= self._over_at:
                self._action = None
                self._ended_at = now
            elif self._over_at == math.inf and (not (may_move and has_room) or now - self._began_at > _LONGEST_ACTION):
                self._over_at = now + _CANCEL_SECONDS
                return DockRequest.CANCEL
            return None
        is_due = self._is_docked not in (None, wants_dock) and now - self._ended_at >= _RETRY_SECONDS
        self._awaits_room = is_due and wants_dock and is_on_charger and self.is_visible
        if not (is_due and may_move and has_room) or (wants_dock and not self._awaits_room):
            return None
        self._awaits_room = False
        self._over_at = math.inf
        self._action = DockState.DOCKING if wants_dock else DockState.UNDOCKING
        self._began_at = now
        return DockRequest.DOCK if wants_dock else DockRequest.UNDOCK

"""What one robot's peer broadcasts to those in range. Places are metres in the `map` frame."""

from typing import NamedTuple

from prism_common.model.geometry import Point
from prism_common.model.kernel import quick
from prism_common.model.notices import Notice
from prism_common.model.own_tracks import TrackReceipt, TrackUpload
from prism_common.model.permit import Permit
from prism_dispatch.alone.news import News
from prism_planner.mesh.frames import Frame


@quick
class Whereabouts(NamedTuple):
    places: tuple[Point, ...] = ()  # the robot's place, then other possible places; empty before its first pose
    is_tracked: bool = False  # If not, the first place is where the robot was last seen.
    error: float = 0.0  # of the first place, at the most
    route: tuple[Point, ...] = ()  # the last points that it is cleared to drive to


@quick
class Broadcast(NamedTuple):
    """Each broadcast has the sender's whereabouts, so a robot that hears a claim also knows where the claimant is."""

    sender: int
    session: int  # changes each time that the sender starts
    serial: int
    whereabouts: Whereabouts
    frame: Frame | None = None  # from its planner
    notice: Notice | None = None
    permit: Permit | None = None
    news: News | None = None
    upload: TrackUpload | None = None  # the sender's own, or one that it passes on
    track_receipts: tuple[TrackReceipt, ...] = ()

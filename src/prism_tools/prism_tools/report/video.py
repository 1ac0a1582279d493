"""The map's animation as an MP4 file, which ffmpeg encodes."""

import math
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.animation import FFMpegWriter
from tqdm import tqdm

from prism_common.model.errors import InputError
from prism_tools.report.map_figure import MapFigure
from prism_tools.report.series import Array, Series

FRAME_RATE = 25
_LONGEST_BY_DEFAULT = 30.0  # seconds of video
_LONGEST = 3600.0
_LEAST_SPEED = 2.0  # by default
# The pixel format that every player can show, and the index first so that a web page can play it while it loads.
_ENCODING = ["-pix_fmt", "yuv420p", "-movflags", "+faststart"]


class Film(NamedTuple):
    size: tuple[int, int]  # pixels
    speed: float  # seconds or steps of the run, in a second of the video
    times: Array  # of the run, for each frame


def check_ffmpeg() -> None:
    if not FFMpegWriter.isAvailable():
        raise InputError(
            "--video needs the program ffmpeg: install it, as with `sudo apt install ffmpeg`; or use --gif"
        )


def plan_film(series: Series, size: tuple[int, int], speed: float | None, span: tuple[float, float]) -> Film:
    since, until = span[0], min(span[1], series.duration)
    if since > series.duration:
        raise InputError(f"--span: the run ends at {series.duration:g}")
    speed = speed or max(_LEAST_SPEED, math.ceil((until - since) / _LONGEST_BY_DEFAULT))
    if (seconds := (until - since) / speed) > _LONGEST:
        raise InputError(f"the video would last {seconds / 3600:.1f} hours; give a higher --speed or a shorter --span")
    frames = np.arange(math.ceil(seconds * FRAME_RATE - 1e-6) + 1)
    return Film(size, speed, np.minimum(since + frames * speed / FRAME_RATE, until))


def video(series: Series, film: Film) -> bytes:
    """An MP4 file's content."""
    drawing = MapFigure(series, film.size[0] / film.size[1])
    dots = film.size[0] / drawing.figure.get_figwidth()
    # Matplotlib rounds the size in pixels down, so add a little to keep the last pixel.
    drawing.figure.set_size_inches([(pixels + 1e-6) / dots for pixels in film.size])
    # With the codec name "h264", Matplotlib would change the size again.
    writer = FFMpegWriter(FRAME_RATE, "libx264", extra_args=_ENCODING)
    with tempfile.TemporaryDirectory() as folder, matplotlib.rc_context({"savefig.bbox": None}):
        file = Path(folder) / "video.mp4"
        try:
            with writer.saving(drawing.figure, file, dots):
                for time in tqdm(film.times, unit="frame", leave=False, disable=None, delay=1):
                    drawing.show(time)
                    writer.grab_frame()
            return file.read_bytes()
        except subprocess.CalledProcessError as error:
            raise InputError(f"ffmpeg failed: {(error.stderr or '').strip()[-300:] or error.returncode}") from None
        except OSError as error:
            raise InputError(f"ffmpeg failed: {error.strerror}") from None

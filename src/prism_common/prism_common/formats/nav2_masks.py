"""Reads Nav2's filter masks. A mask is a `map_server` map whose values from 1 to 100 mark the pixels of a zone."""

from pathlib import Path

import numpy as np

from prism_common.formats.map_server import read_map_server
from prism_common.model.areas import Mask, boxes_of
from prism_common.model.errors import InputError, warn
from prism_common.model.floor import Floor
from prism_common.model.geometry import out_of_frame

_MOST_SPANS = 500_000


class MaskFile:
    def __init__(self, path: Path, floor: Floor) -> None:
        image = read_map_server(path)
        for doubt in image.doubts:
            warn(doubt, path)
        self.files = image.files
        self.values: list[int] = [value for value in np.unique(image.values).tolist() if value > 0]
        self._pixels = image.values[::-1]
        corner = floor.in_cells(out_of_frame(image.origin, (0, len(image.values) * image.resolution)))
        self._frame = *corner, floor.origin[2] - image.origin[2]  # The grid's rows count downwards.
        self._pixel_size = image.resolution / floor.cell_size

    def area(self, least: int, most: int) -> Mask:
        """The pixels whose values are from `least` to `most`. There must be at least one."""
        is_marked = np.pad((self._pixels >= least) & (self._pixels <= most), ((0, 0), (1, 1)))
        rows, columns = np.nonzero(is_marked[:, 1:] != is_marked[:, :-1])
        if len(rows) > 2 * _MOST_SPANS:
            raise InputError("has too many specks to be a mask; paint each zone in one flat shade", self.files[1])
        spans = zip(rows[::2].tolist(), columns[::2].tolist(), columns[1::2].tolist(), strict=True)
        mask = Mask(boxes_of(spans), self._frame, self._pixel_size)
        if mask.is_too_fine:
            raise InputError("has pixels that are too small; is the resolution right?", self.files[0])
        return mask

"""A recording as the light on a simulated instrument."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error, counted
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.record import Files
from spn1.simulator.sky import Light
from spn1.table import joined, middle
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Site

log = logging.getLogger(__name__)


class Replay:
    def __init__(self, path: Path, site: Site, read_options: ReadOptions | None = None) -> None:
        """Times that name no zone are taken as UTC."""
        read_options = replace(read_options or ReadOptions(), assumed_tz="UTC")
        recording = joined(
            list(Files([path], read_options, ("ghi", "dhi"), (), lambda own: site).tables())
        )
        usable = (abs(recording["ghi"]) < 9999) & (abs(recording["dhi"]) < 9999)
        self._times, rows = np.unique(middle(recording)[usable].astype(np.int64), return_index=True)
        self._ghi, self._dhi = recording["ghi"][usable][rows], recording["dhi"][usable][rows]
        self._site = site
        if len(rows) < 2:
            raise Spn1Error(f"{path} has fewer than two rows with both global and diffuse.")
        if left_out := len(usable) - len(rows):
            skipped = counted(left_out, "row")
            log.warning("%s: left out %s with a missing value or a repeated time.", path, skipped)
        self.interval = int(np.median(np.diff(self._times)))
        if self.interval > 60:
            raise Spn1Error(
                f"{path} has a row every {self.interval} s. A replay needs one a minute or more."
            )

    def __len__(self) -> int:
        return len(self._times)

    def times(self) -> Iterator[int]:
        return map(int, self._times)

    def light(self, time: int) -> Light:
        """The row at one of `times`."""
        row = np.searchsorted(self._times, time)
        zenith, azimuth, _ = sun.position(time, self._site.latitude, self._site.longitude)
        return Light(float(self._ghi[row]), float(self._dhi[row]), zenith, azimuth)

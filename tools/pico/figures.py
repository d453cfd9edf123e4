"""A running board's work and heap, and how its 32-bit results compare with the host's."""

import time
from collections.abc import Iterator

import numpy as np
import pvlib
from common import report

from spn1.board.connection import Connection
from spn1.board.source import board_spectrum
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.spectrum.estimators.estimator import estimate_sample
from spn1.spectrum.resample import band_means
from spn1.stream.station_spectra import Spectra
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Record

READINGS = 15
PATIENCE = 300  # seconds for that many


def report_all(connection: Connection, site: Site) -> None:
    """The board must have had no listener yet."""
    alone = [status for _, status in zip(range(READINGS), _statuses(connection), strict=False)]
    heard, polls = _listen(connection)
    _report_work("with no listener", alone, 25)
    _report_work("with a listener to `allsky`", heard, 80)
    # Garbage only ever lowers the figure, so the highest is the nearest to a collection's.
    free = max(status["free_memory"] for status in heard) / 1000
    report("Free heap", f"{free:.1f} KB", "60 KB on a Pico W", free >= 60)
    last = heard[-1]
    if last["faults"] or last["problems"]:
        raise Spn1Error(f"The board has {last['faults']} faults, and problems {last['problems']}.")
    _compare(polls, last, site)


def _statuses(connection: Connection) -> Iterator[Record]:
    """One for each new reading."""
    deadline = time.monotonic() + PATIENCE
    readings = connection.status()["readings"]
    while time.monotonic() < deadline:
        time.sleep(0.4)
        status = connection.status()
        if status["readings"] > readings:
            readings = status["readings"]
            yield status
    raise Spn1Error(f"The board gave fewer than {READINGS} readings in {PATIENCE} s.")


def _listen(connection: Connection) -> tuple[list[Record], list[Record]]:
    """Statuses after readings whose spectrum was sent, and those readings' reports."""
    statuses: list[Record] = []
    polls: list[Record] = []
    connection.request("live")
    for status in _statuses(connection):
        if new := [poll for poll in connection.polls if "spectrum" in poll]:
            statuses.append(status)
            polls += new
        connection.polls.clear()
        if len(statuses) == READINGS:
            break
        connection.request("live")
    return statuses, polls


def _report_work(when: str, statuses: list[Record], target: int) -> None:
    work = [status["work_ms"] for status in statuses]
    figure = f"median {np.median(work):.0f} ms, at most {max(work)} ms"
    report(f"Work for a reading {when}", figure, f"{target} ms", max(work) <= target)


def _compare(polls: list[Record], status: Record, site: Site) -> None:
    config = Config({"site.latitude": site.latitude, "site.longitude": site.longitude})
    meter, (estimator, _) = Meter(config.settings()), Spectra(config).model()
    nm = np.arange(350, 1701.0, 10)
    suns, spectra, flags = [], [], 0
    for poll in polls:
        ours = meter.sample(poll["time"], parse_reading(bytes.fromhex(poll["events"][-1][1])))
        fine, theirs = estimate_sample(estimator, ours), board_spectrum(poll, status)
        assert fine is not None and theirs is not None
        means = band_means(fine.total, estimator.wavelengths, nm, 10)
        spectra.append(np.mean(abs(theirs["irradiance"] / means - 1)[abs(nm - 1400) > 60]))
        suns.append(pvlib.irradiance.aoi(ours.zenith, ours.azimuth, *poll["sun"]))
        flags += ours.qc_failed != poll["flags"][0]
    report("Sun, board against host", f"{max(suns):.4f}°", "0.05°", max(suns) < 0.05)
    report("Spectrum, board against host", f"{max(spectra):.3%}", "1%", max(spectra) < 0.01)
    report("Readings whose failed tests differ", str(flags), "0", flags == 0)

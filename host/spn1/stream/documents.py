"""The JSON documents that the station serves."""

from pathlib import Path

import numpy as np

from spn1 import __version__
from spn1.config import Config
from spn1.daemon.live import Live
from spn1.journal.entries import escaped
from spn1.spectrum import colours
from spn1.spectrum.clearsky import clear_sky
from spn1.spectrum.estimators.estimator import WAVELENGTHS, estimate_sample, sample_conditions
from spn1.spectrum.estimators.models import MODELS
from spn1.spectrum.tables import Floats, reference
from spn1.stream.station_spectra import Spectra
from spn1.table import Array, columns
from spn1.table.flag_descriptions import FAILURES
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement.quality import BIT, FILE_TESTS
from spn1_logger.measurement.sample import Sample
from spn1_logger.measurement.settings import Site
from spn1_logger.measurement.sun import solar_midnight
from spn1_logger.scalar import Record

CLEAR_SKY_STEP = 300


def spectrum_values(wavelengths: Floats, irradiance: Array) -> Record:
    """A spectrum in W/m²/nm, over the wavelengths that the dashboard shows."""
    shown = (wavelengths >= WAVELENGTHS[0]) & (wavelengths <= WAVELENGTHS[-1])
    values = irradiance[shown].astype(float).round(5).tolist()
    return {
        "start_nm": int(wavelengths[shown][0]),
        "step_nm": int(wavelengths[1] - wavelengths[0]),
        "irradiance": values,
    }


def sample_document(sample: Sample, spectra: Spectra, model: str | None = None) -> Record:
    document = columns.shown(columns.sample_record(sample), columns.SAMPLES)
    document["reply"] = escaped(sample.reply)
    estimator, derive = spectra.model(model)
    estimate = estimate_sample(estimator, sample, spectra.air)
    if estimate is None:
        return document | {"spectrum": None}
    half_widths, uncertainty = spectra.uncertainty(model).of(
        estimate.total, sample_conditions(sample, spectra.air), bool(sample.water_measured)
    )
    derived = {name: float(value) for name, value in (derive(estimate.total) | half_widths).items()}
    about = {
        "model": estimator.name,
        "basis": estimator.basis,
        "extrapolated": bool(estimate.extrapolated),
        **{name: document[name] for name in ("precipitable_water", "water_vapour")},
        "derived": columns.shown(derived, derived),
        "uncertainty": uncertainty,
    }
    return document | {"spectrum": about | spectrum_values(estimator.wavelengths, estimate.total)}


def station_document(config: Config, site: Site, interval: int) -> Record:
    """What does not change while the daemon runs, but for a correction of the site."""
    # Without a configured zone, the sea's: whole hours by longitude. Etc/ zones swap the sign.
    timezone = config.site.timezone or f"Etc/GMT{-round(site.longitude / 15):+d}"
    return {
        "name": config.station.name,
        "version": __version__,
        "latitude": site.latitude,
        "longitude": site.longitude,
        "elevation": site.elevation,
        "timezone": timezone,
        "interval": interval,
        "tests": {name: words for name, words in FAILURES.items() if not BIT[name] & FILE_TESTS},
        "colours": [[nm, colours.colour(nm)] for nm, _ in colours.STOPS],
        "reference": spectrum_values(WAVELENGTHS, reference("global", WAVELENGTHS)),
        "model": config.spectrum.model,
        "models": MODELS,
        "response": Path(config.spectrum.response).name,
        "ape_band": config.spectrum.ape_band,
    }


def health_document(live: Live) -> Record:
    age, identity = live.age(), live.identity
    problems = [] if live.is_sampling() else [f"No recent reading: {live.link_text().lower()}"]
    problems += live.problems.values()
    return {
        "status": "failing" if problems else "ok",
        "problems": problems,
        "sampling": live.is_sampling(),
        "link": live.link,
        "link_text": live.link_text(),
        "age_seconds": None if age is None else round(age, 1),
        "readings": live.readings,
        "faults": dict(live.faults),
        "instrument": identity and {"firmware": identity.firmware, "serial": identity.serial},
        "origin": live.latest and live.latest.origin,
        "supply_voltage": live.supply_voltage(),
        "last_correction": live.corrections.last_id or None,
    }


def clear_sky_document(time: int, site: Site) -> Record:
    """The modelled clear sky of the day that holds `time`, from one solar midnight to the next."""
    start = solar_midnight(time, site.longitude)
    values = clear_sky(np.arange(start, start + DAY + 1, CLEAR_SKY_STEP), site, np)
    return {
        "start": iso_time(start),
        "end": iso_time(start + DAY),
        "step_seconds": CLEAR_SKY_STEP,
        **{n: v.round(1).tolist() for n, v in zip(("ghi", "dhi", "dni"), values, strict=True)},
    }

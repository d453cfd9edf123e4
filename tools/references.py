"""The reference sets for the spectrum's models, each with a part that no fit may see.

They are not in this repository. SPN1_TEST_DATA names their folder.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spn1.analysis.batch_spectra import conditions_of
from spn1.processing.irradiance import with_water
from spn1.processing.solar_position import with_sun
from spn1.spectrum import planes
from spn1.spectrum.estimators.estimator import Conditions, Estimator
from spn1.spectrum.estimators.models import make_estimator
from spn1.spectrum.ground import Ground
from spn1.spectrum.resample import trapezoid_widths
from spn1.spectrum.tables import Floats
from spn1.spectrum.view import View
from spn1.table import Array, Table, take
from spn1_logger.measurement.settings import Settings, Site

SBDART_BINS = np.arange(310.0, 1791, 20)
SCORED_BINS = (SBDART_BINS >= 370) & (SBDART_BINS <= 1690) & (abs(SBDART_BINS - 1400) > 70)
AT_SEA = ("marthas_vineyard", "korea", "plymouth")
NEVER_FITTED = ("marthas_vineyard", "philadelphia", "desertrock", "albuquerque")
_INPUTS = ("ghi", "dhi", "precipitable_water", "temp_air", "relative_humidity", "snow")
MICROMOLES = 1e6 / (1239.842 * 96485.33)  # of photons, for each joule and nm


@dataclass(frozen=True)
class Case:
    """Rows of one site. Beside the inputs they have `truth`, in the 20 nm `bins` or else as PPFD,
    and `held_out`."""

    name: str
    site: Site
    ground: Ground
    rows: Table
    bins: Floats | None
    view: View = field(default_factory=View)
    model: str = "allsky"

    def only(self, keep: Array | slice) -> "Case":
        return replace(self, rows=take(self.rows, keep))

    def part(self, held_out: bool) -> "Case":
        return self.only(self.rows["held_out"] == held_out)

    def with_rows(self, **columns: Array) -> "Case":
        return replace(self, rows=self.rows | columns)

    @cached_property
    def estimator(self) -> Estimator:
        return make_estimator(self.model, self.site, None, self.ground)

    @cached_property
    def conditions(self) -> Conditions:
        return conditions_of(self.rows)

    @cached_property
    def weights(self) -> Array:
        """From a spectrum to the form of `truth`."""
        nm = self.estimator.wavelengths
        if self.bins is None:
            return np.asarray(trapezoid_widths(nm, 400, 700) * nm * MICROMOLES, np.float32)
        widths = np.array([trapezoid_widths(nm, at - 10, at + 10) for at in self.bins]).T
        return np.asarray(widths / np.maximum(widths.sum(axis=0), 1e-9), np.float32)

    def spectra(self) -> Array:
        c, estimator = self.conditions, self.estimator
        return self.view.of(
            estimator.estimate(c), estimator.wavelengths, self.rows, c.distance_factor
        )

    def estimated(self) -> Array:
        return np.asarray(self.spectra() @ self.weights, float)


def folder() -> Path:
    return Path(os.environ["SPN1_TEST_DATA"])


def gathered(cases: Sequence[Case], values: Callable[[Case], Array]) -> Array:
    return np.concatenate([values(case) for case in cases])


def sbdart(data: Path, component: str = "global") -> list[Case]:
    """MODELLED skies, by elevation and nearest ground. Every third is held out."""
    frame = pd.read_csv(data / "modelled/sbdart_skies.csv.gz")
    whole, diffuse = (
        frame[[f"{name}_{at:g}" for at in SBDART_BINS]].to_numpy() for name in ("global", "diffuse")
    )
    normal = (whole - diffuse) * planes.to_normal(frame["zenith"].to_numpy())[:, None]
    truth = {"global": whole, "diffuse": diffuse, "direct": normal}[component]
    nearest = np.array(["water", "soil", "vegetation"])[
        frame[["sea", "sand", "vegetation"]].to_numpy().argmax(axis=1)
    ]
    more = {
        "truth": truth,
        "held_out": np.arange(len(frame)) % 3 == 2,
        "sky": frame["sky"].to_numpy(),
    }
    cases = []
    for (elevation, kind), places in frame.groupby(["elevation", nearest]).indices.items():
        site = Site(0, 0, float(elevation))
        rows = _inputs(frame.iloc[places], site) | take(more, places)
        cases.append(Case("sbdart", site, Ground(kind), rows, SBDART_BINS, View(component)))
    return cases


def shapes(data: Path) -> list[Case]:
    """Measured spectra at six sites, whose GHI and DHI are not measured. The second half of each is
    held out."""
    cases = []
    for name, site in _sites(data / "spectra").items():
        frame = pd.read_csv(data / f"spectra/{name}.csv.gz")
        rows, bins = _with_spectra(name, frame, site, first=None)
        cases.append(Case(name, site, Ground("water" if name in AT_SEA else None), rows, bins))
    return cases


def albuquerque(data: Path) -> Case:
    """One clear morning of measured spectra on a tracker, beside measured GHI and DHI."""
    site, frame = (
        _sites(data / "beside")["albuquerque"],
        pd.read_csv(data / "beside/albuquerque.csv.gz"),
    )
    rows, bins = _with_spectra("albuquerque", frame, site, first=350)
    case = Case("albuquerque", site, Ground(), rows, bins, View(plane=planes.TRACKER))
    return case.only(rows["zenith"] < 87)


def ppfd(data: Path) -> list[Case]:
    """PPFD beside measured GHI, above 20 W/m² and with the sun above 3°. The second half of each
    site is held out."""
    cases = []
    for name, site in _sites(data / "beside").items():
        frame = pd.read_csv(data / f"beside/{name}.csv.gz")
        if "ppfd_measured" in frame:
            rows = _inputs(frame, site) | {"truth": frame["ppfd_measured"].to_numpy()}
            rows["held_out"] = _second_half(name, len(frame))
            is_lit = (rows["ghi"] > 20) & (rows["zenith"] < 87) & (rows["truth"] > 0)
            cases.append(Case(name, site, Ground(), rows, None).only(is_lit))
    return cases


def _sites(path: Path) -> dict[str, Site]:
    places = pd.read_csv(path / "sites.csv").itertuples()
    return {each.name: Site(each.latitude, each.longitude, each.elevation) for each in places}


def _second_half(name: str, rows: int) -> Array:
    return np.arange(rows) >= (0 if name in NEVER_FITTED else rows // 2)


def _inputs(frame: Any, site: Site) -> Table:
    times = pd.to_datetime(frame["time"], utc=True).dt.as_unit("s").astype(int).to_numpy()
    rows = {"time": times} | {
        name: frame[name].to_numpy(float) for name in _INPUTS if name in frame
    }
    return with_water(with_sun(rows, site), Settings(site))


def _with_spectra(name: str, frame: Any, site: Site, first: int | None) -> tuple[Table, Floats]:
    """In 20 nm bins from the first wavelength, without the water band at 1400 nm."""
    names = [column for column in frame if column.isdigit()]
    known = np.array(names, float)
    nm = np.arange(first or known[0], known[-1] + 1)
    nm = nm[: len(nm) // 20 * 20]
    fine = np.array([np.interp(nm, known, row) for row in frame[names].to_numpy()])
    bins, truth = nm.reshape(-1, 20).mean(axis=1), fine.reshape(len(frame), -1, 20).mean(axis=2)
    is_dry = abs(bins - 1400) > 70
    more = {"truth": truth[:, is_dry], "held_out": _second_half(name, len(frame))}
    return _inputs(frame, site) | more, bins[is_dry]

"""Oke's k(λ) from measured spectra: equation 2, and the quartic of equation 3."""

import numpy as np

from spn1.errors import Spn1Error, counted
from spn1.fitting.measured import Measured, as_full_band, within
from spn1.spectrum.coefficients import Coefficients
from spn1.spectrum.estimators.estimator import WAVELENGTHS
from spn1.spectrum.estimators.oke import OkeEstimator
from spn1.spectrum.tables import Floats
from spn1.table import Array
from spn1_logger.dates import iso_date
from spn1_logger.scalar import Record
from spn1_logger.spectrum.oke import normal_beam

WATER_BANDS = ((895, 985), (1095, 1175), (1320, 1500))  # nm; equation 2 divides by nearly zero
MOST_DISAGREEMENT = 0.10
MAX_ZENITH = 75.0
LEAST_DNI = 120.0
LEAST_SPECTRA = 3


def outside_water_bands(nm: Floats) -> Array:
    return ~np.any([(nm >= low) & (nm <= high) for low, high in WATER_BANDS], axis=0)  # type: ignore[no-any-return]


def fit_oke(site: Measured, by_dni: bool, as_quartic: bool) -> tuple[Coefficients, Record]:
    """The coefficients, and a report. In the water bands the table is a straight line."""
    (site,) = within([site], WAVELENGTHS[0], WAVELENGTHS[-1])
    nm, c = site.wavelengths, site.conditions()
    screens = {
        "sun below 15°": c.zenith > MAX_ZENITH,
        "integral 10% or more off GHI": abs(as_full_band(site) / c.ghi - 1) >= MOST_DISAGREEMENT,
    }
    if by_dni:
        screens["no sunshine"] = normal_beam(c.ghi, c.dhi, c.zenith, np) < LEAST_DNI
    keep, removed = np.ones(len(site), bool), {"missing values or night": site.unusable}
    for name, fails in screens.items():
        removed[name], keep = int((keep & fails).sum()), keep & ~fails
    if keep.sum() < LEAST_SPECTRA:
        counts = "; ".join(f"{name}: {count}" for name, count in removed.items())
        passing = counted(keep.sum(), "spectrum passes", "spectra pass")
        raise Spn1Error(f"Only {passing} the screens ({counts}). The fit needs {LEAST_SPECTRA}.")

    site, dry = site.only(keep), outside_water_bands(nm)
    header = {"model": "oke", "irradiance": "dni" if by_dni else "ghi", "basis": ""}
    unit = Coefficients(header, nm, np.empty((1, 0)), np.ones((1, len(nm), 1)))
    model = OkeEstimator(site.site.elevation, unit).estimate(site.conditions()).total
    k = (site.rows["spectrum"][:, dry] / model[:, dry]).mean(axis=0, dtype=float)
    quartic = np.polynomial.Polynomial.fit(nm[dry], k, 4)
    table = quartic(nm) if as_quartic else np.interp(nm, nm[dry], k)

    first, last = iso_date(site.rows["time"].min()), iso_date(site.rows["time"].max())
    form = "a quartic" if as_quartic else "a table"
    dates = first if first == last else f"{first} to {last}"
    basis = f"{form} fitted to {len(site)} spectra of {site.name[:60]}, {dates}"
    header |= {"basis": basis}
    powers = quartic.convert().coef[::-1].tolist()
    report = {
        "spectra": len(site),
        "removed": removed,
        "wavelengths": [nm[0], nm[-1]],
        "quartic": powers,  # of λ in nm, the fourth power first
        "quartic_rms": float(np.sqrt(np.mean((quartic(nm[dry]) / k - 1) ** 2))),
        "basis": basis,
    }
    return Coefficients(
        header | {"quartic": powers}, nm, np.empty((1, 0)), np.maximum(table, 0)[None, :, None]
    ), report

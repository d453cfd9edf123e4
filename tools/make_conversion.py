"""Fit the shipped conversion factors: `python tools/make_conversion.py`.

The paper publishes no coefficients, and no open archive has spectra with GHI, DHI and humidity. So
the spectra are MODELLED: `allsky` under the simulator's clouds, in made-up climates.
"""

import numpy as np

from spn1.analysis.batch_spectra import conditions_of
from spn1.fitting.conversion import fit_conversion
from spn1.fitting.measured import Measured
from spn1.processing.irradiance import processed, with_water
from spn1.simulator.sky import Sky
from spn1.spectrum import coefficients
from spn1.spectrum.estimators.allsky import AllSkyEstimator
from spn1.spectrum.ground import Ground
from spn1.table import take
from spn1_logger.dates import DAY, from_date
from spn1_logger.measurement.settings import Settings, Site

BASIS = "regressions fitted to MODELLED spectra, not to measured ones"
# Latitude, elevation, the year's mean temperature, its seasonal swing, and mean humidity.
CLIMATES = (
    (5, 0, 27, 1, 78),
    (25, 300, 22, 7, 40),
    (33, 0, 17, 10, 70),
    (40, 1200, 9, 13, 50),
    (48, 100, 8, 11, 72),
    (58, 0, 5, 10, 78),
)
MOMENTS = 12_000


def modelled_site(
    number: int, latitude: int, elevation: int, mean: int, swing: int, humidity: int
) -> Measured:
    random, site = np.random.default_rng(number), Site(latitude, 0, elevation)
    days = random.integers(0, 365, MOMENTS)
    times = from_date(2025, 1, 1) + days * DAY + random.integers(6 * 3600, 18 * 3600, MOMENTS)
    covers = random.uniform(0, 1, MOMENTS)
    ghi, dhi = np.array(
        [Sky(site, c, number).light(t)[:2] for t, c in zip(times.tolist(), covers, strict=True)]
    ).T
    # The simulator has one haze and one thickness of overcast, so spread both.
    scattered = (ghi - dhi) * random.beta(1, 7, MOMENTS)
    dimming = np.where(ghi > dhi, 1, random.uniform(0.4, 1.5, MOMENTS))
    temp_air = mean - swing * np.cos(2 * np.pi * (days - 20) / 365) + random.normal(0, 4, MOMENTS)
    table = {
        "time": times,
        "ghi": (ghi - 0.2 * scattered) * dimming,
        "dhi": (dhi + 0.8 * scattered) * dimming,
        "temp_air": temp_air,
        "relative_humidity": (humidity + 25 * (covers - 0.5) + random.normal(0, 12, MOMENTS)).clip(
            8, 100
        ),
        "snow": (temp_air < -2).astype(float),
    }
    table = with_water(processed(table, site), Settings(site))
    table = take(table, table["zenith"] < 80)
    estimator = AllSkyEstimator(elevation, Ground())
    spectra = estimator.estimate(conditions_of(table)).total[:, :1401]
    return Measured(
        f"{latitude}° north", site, estimator.wavelengths[:1401], table | {"spectrum": spectra}
    )


if __name__ == "__main__":
    fitted, report = fit_conversion(
        [modelled_site(n, *climate) for n, climate in enumerate(CLIMATES)], BASIS
    )
    coefficients.save(coefficients.SHIPPED_CONVERSION, fitted)
    print(report["spectra"], "spectra; removed:", report["removed"], "\n", report["sites"])

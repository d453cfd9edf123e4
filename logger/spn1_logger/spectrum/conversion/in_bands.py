"""The conversion factor in 10 nm bands. One regression is in memory at a time."""

from array import array

from spn1_logger.dates import to_date
from spn1_logger.formats.coefficient_file import CoefficientFile
from spn1_logger.measurement.detectors import sound_irradiance
from spn1_logger.measurement.sample import Sample
from spn1_logger.spectrum import conversion


class ConversionBands:
    name = "conversion"

    def __init__(self, latitude: float, coefficients: str) -> None:
        self._latitude = latitude
        self._file = CoefficientFile(coefficients)
        self.first_nm: int = self._file.header["first_nm"]
        self.bands = array("f", [0] * self._file.header["count"])
        self.extrapolated = False
        self._block = array("f", (0 for _ in range(conversion.RANGE_VALUES + 6 * len(self.bands))))
        self._loaded = -1

    def estimate(self, sample: Sample) -> None:
        """A board cannot tell snow, so it assumes none."""
        zenith, distance_factor, block = sample.zenith, sample.distance_factor, self._block
        ghi, dhi = sound_irradiance(sample.ghi, sample.dhi, zenith, distance_factor)
        season = conversion.season(to_date(sample.time)[1], self._latitude)
        cloudy = conversion.is_cloudy(
            ghi, dhi, zenith, distance_factor, conversion.FINE_LIMITS[season]
        )
        number = self._file.header["blocks"][conversion.group(season, cloudy, False)]
        if number != self._loaded:
            self._file.read_block(number, block)
            self._loaded = number

        weather = sample.precipitable_water, sample.relative_humidity
        values = conversion.regressors(ghi, dhi, zenith, distance_factor, weather[0], weather[1])
        found = [
            conversion.restrained(value, block[i], block[5 + i]) for i, value in enumerate(values)
        ]
        self.extrapolated = bool(conversion.is_beyond_the_paper(ghi, zenith)) or any(
            pair[1] for pair in found
        )
        a, b, c, d, e = [pair[0] for pair in found]
        for band in range(len(self.bands)):
            i = conversion.RANGE_VALUES + 6 * band
            factor = a * block[i] + b * block[i + 1] + c * block[i + 2] + d * block[i + 3]
            self.bands[band] = ghi * max(factor + e * block[i + 4] + block[i + 5], 0.0)

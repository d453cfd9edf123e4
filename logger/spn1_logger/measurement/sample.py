"""The way of a reading: detectors, sun, quality tests and water vapour."""

from spn1_logger import scalar
from spn1_logger.instrument.replies import Identity, Reading
from spn1_logger.measurement import detector_checks, detectors, sun
from spn1_logger.measurement.atmosphere import precipitable_water, usual_water
from spn1_logger.measurement.quality import Flags, check_irradiance, marks_of
from spn1_logger.measurement.settings import Settings, Site
from spn1_logger.scalar import NAN, Maths, Values

# Together they give 1.4 cm of water, as in the AM1.5 reference atmosphere.
DEFAULT_TEMP_AIR = 15.0
DEFAULT_RELATIVE_HUMIDITY = 52.0
WEATHER_LIFETIME = 900  # seconds for which a measured temperature and humidity stand


class Sample:
    """All that is known of one reading. The attributes are the columns of docs/data.md."""

    time: int
    origin: str
    reply: bytes
    ghi_raw: float
    dhi_raw: float
    ghi: float
    dhi: float
    dni: float
    detectors: tuple[float, ...]
    temp_case: float
    sunshine: int
    zenith: float
    azimuth: float
    distance_factor: float
    temp_air: float
    relative_humidity: float
    precipitable_water: float
    water_measured: bool
    qc_failed: int
    qc_untested: int


class Meter:
    """Turns readings into samples. It remembers the detectors' recent past and the weather."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.identity: Identity | None = None
        self._stuck = detector_checks.StuckWatch()
        self._weather: tuple[int, float, float] | None = None

    def note_weather(self, time: int, temp_air: float, relative_humidity: float) -> None:
        """Take a measured air temperature (°C) and relative humidity (%)."""
        self._weather = (time, temp_air, relative_humidity)

    def sample(self, time: int, reading: Reading, has_sun: bool = True) -> Sample:
        """Without `has_sun`, for want of a date or a site, all that needs the sun is missing."""
        sample = Sample()
        sample.time = time
        sample.origin = self.identity.origin if self.identity else "unidentified"
        sample.detectors, sample.temp_case = reading.detectors, reading.temp_case
        sample.sunshine, sample.reply = reading.sunshine, reading.line
        site = self.settings.site
        sample.zenith, sample.azimuth, sample.distance_factor = (
            sun.position(time, site.latitude, site.longitude) if has_sun else (NAN, NAN, NAN)
        )
        self._add_irradiance(sample, reading)
        self._add_water(sample, site if has_sun else None)
        return sample

    def _add_irradiance(self, sample: Sample, reading: Reading) -> None:
        flags, values = Flags(), reading.detectors or (NAN,)
        sample.ghi_raw, sample.dhi_raw, ghi, dhi = irradiances(
            reading.total,
            reading.diffuse,
            max(values),
            min(values),
            self.settings.corrections,
            flags,
        )
        if reading.detectors:
            self._stuck.check(flags, sample.time, reading.detectors)
        ghi, dhi = detectors.calibrated(ghi, dhi, *self.settings.factors_at(sample.time))
        dni = detectors.direct_normal(ghi, dhi, sample.zenith)
        limits = check_irradiance(ghi, dhi, dni, sample.zenith, sample.distance_factor)
        sample.ghi, sample.dhi, sample.dni = ghi, dhi, dni
        sample.qc_failed = flags.failed | limits.failed | marks_of(self.identity)
        sample.qc_untested = flags.untested & limits.untested

    def _add_water(self, sample: Sample, site: "Site | None") -> None:
        weather = self._weather
        if weather is not None and 0 <= sample.time - weather[0] <= WEATHER_LIFETIME:
            sample.water_measured, temp_air, humidity = True, weather[1], weather[2]
        else:
            sample.water_measured = False
            temp_air, humidity = self.settings.climate_at(sample.time)
        sample.temp_air, sample.relative_humidity = temp_air, humidity
        sample.precipitable_water = water_from(temp_air, humidity, sample.time, site)


def irradiances(
    total: Values,
    diffuse: Values,
    highest: Values,
    lowest: Values,
    corrections: bool,
    flags: Flags,
    xp: Maths = scalar,
) -> tuple[Values, Values, Values, Values]:
    """`ghi_raw`, `dhi_raw`, `ghi` and `dhi`, from the instrument's own values and its extreme
    detectors, which may be missing. The detector tests go into `flags`."""
    raw = detectors.raw_irradiance(highest, lowest)
    ours = detectors.corrected(raw[0], raw[1], xp)
    # The detector fields of a reply are unconfirmed, so they count only where they reproduce the
    # instrument's own figures.
    agreed = detector_checks.agrees(ours[0], total) & detector_checks.agrees(ours[1], diffuse)
    flags.add("detector_agreement", highest == highest, agreed ^ True)
    highest = xp.where(agreed, highest, total - diffuse / 2)
    detector_checks.check_dead(flags, highest, xp.where(agreed, lowest, diffuse / 2))
    ghi, dhi = ours if corrections else raw
    return raw[0], raw[1], xp.where(agreed, ghi, total), xp.where(agreed, dhi, diffuse)


def water_from(
    temp_air: Values, humidity: Values, time: Values, site: "Site | None", xp: Maths = scalar
) -> Values:
    """Precipitable water in cm, from °C and %, of which either may be missing.

    Without a temperature it is what is usual for the site and day, or 1.4 cm if there is no site.
    """
    has_temp, has_humidity = temp_air == temp_air, humidity == humidity
    water = precipitable_water(
        xp.where(has_temp, temp_air, DEFAULT_TEMP_AIR),
        xp.where(has_humidity, humidity, DEFAULT_RELATIVE_HUMIDITY),
        xp,
    )
    if site is None:
        return water
    usual = usual_water(time, site.latitude, site.elevation, xp)
    # A humidity alone still tells a desert from a coast. Over land it is about 70% in the mean.
    usual *= xp.where(has_humidity, humidity / 70, 1.0)
    return xp.where(has_temp, water, xp.maximum(usual, 0.1))

"""Everything besides a reply that decides what a sample says."""

from spn1_logger.dates import to_date
from spn1_logger.scalar import NAN, Record


class Site:
    """Degrees north and east, and metres above the sea."""

    def __init__(self, latitude: float, longitude: float, elevation: float = 0.0) -> None:
        self.latitude = latitude
        self.longitude = longitude
        self.elevation = elevation


class Settings:
    """`calibrations` holds (start time, GHI factor, DHI factor). `temp_air` and
    `relative_humidity` hold no value, one for the year, or one for each month."""

    def __init__(
        self,
        site: Site,
        interval: int = 1,
        corrections: bool = True,
        calibrations: tuple[tuple[int, float, float], ...] = (),
        temp_air: tuple[float, ...] = (),
        relative_humidity: tuple[float, ...] = (),
    ) -> None:
        self.site = site
        self.interval = interval
        self.corrections = corrections
        self.calibrations = tuple(sorted(calibrations))
        self.temp_air = temp_air
        self.relative_humidity = relative_humidity

    def factors_at(self, time: int) -> tuple[float, float]:
        """The GHI and DHI factors of the latest calibration that has begun."""
        factors = (1.0, 1.0)
        for start, ghi_factor, dhi_factor in self.calibrations:
            if start <= time:
                factors = (ghi_factor, dhi_factor)
        return factors

    def climate_at(self, time: int) -> tuple[float, float]:
        """The configured air temperature and humidity, each missing if there is none."""
        return _for_month(self.temp_air, time), _for_month(self.relative_humidity, time)


def _for_month(values: tuple[float, ...], time: int) -> float:
    if len(values) == 12:
        return values[to_date(time)[1] - 1]
    return values[0] if values else NAN


def settings_to_record(settings: Settings) -> Record:
    """The form in which settings are stored. Keys may be added, never changed."""
    return {
        "latitude": settings.site.latitude,
        "longitude": settings.site.longitude,
        "elevation": settings.site.elevation,
        "interval": settings.interval,
        "corrections": settings.corrections,
        "calibrations": settings.calibrations,
        "temp_air": settings.temp_air,
        "relative_humidity": settings.relative_humidity,
    }


def settings_from_record(record: Record) -> Settings:
    return Settings(
        Site(record["latitude"], record["longitude"], record["elevation"]),
        record["interval"],
        record["corrections"],
        tuple((start, ghi, dhi) for start, ghi, dhi in record["calibrations"]),
        tuple(record["temp_air"]),
        tuple(record["relative_humidity"]),
    )

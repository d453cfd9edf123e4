"""The calendar in integer arithmetic, since a board's `time` module may count from 1970 or 2000."""

DAY = 86400
_DAYS_IN_400_YEARS = 146097
_MARCH_OF_YEAR_0 = -719468  # in days from 1970; a year from March puts the leap day last


def floor_minute(time: int) -> int:
    return time - time % 60


def to_date(time: int) -> tuple[int, int, int]:
    """The UTC year, month and day."""
    era, day = divmod(time // DAY - _MARCH_OF_YEAR_0, _DAYS_IN_400_YEARS)
    year = (day - day // 1460 + day // 36524 - day // 146096) // 365
    day -= 365 * year + year // 4 - year // 100
    month = (5 * day + 2) // 153
    day -= (153 * month + 2) // 5
    return 400 * era + year + (month >= 10), (month + 2) % 12 + 1, day + 1


def from_date(year: int, month: int, day: int) -> int:
    """The time at which a UTC day starts. It also serves arrays."""
    year = year - (month <= 2)
    leap_days = year // 4 - year // 100 + year // 400
    day_of_year = (153 * ((month + 9) % 12) + 2) // 5 + day - 1
    return (_MARCH_OF_YEAR_0 + 365 * year + leap_days + day_of_year) * DAY


def iso_date(time: int) -> str:
    year, month, day = to_date(time)
    return f"{year:04d}-{month:02d}-{day:02d}"


def iso_time(time: int) -> str:
    second = time % DAY
    return f"{iso_date(time)}T{second // 3600:02d}:{second // 60 % 60:02d}:{second % 60:02d}Z"

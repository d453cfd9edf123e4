"""The names of columns of aerosol optical depth and of ozone.

All of a name must fit, since photometers write many columns beside these that share their words:
a fine mode's depth, a count of readings, ozone's own optical depth.
"""

import re
import unicodedata

_STATISTIC = "(?:avg|mean|average|smp)?"
_AEROSOL = re.compile(
    r"(?:total)?(?:aod|aot|aerosol(?:optical)?(?:depth|thickness)?)(?:at)?"
    rf"(?:\d+(?:\.\d+)?(?:nm|[uμ]m)?)?(?:unitless|dimensionless)?{_STATISTIC}"
)
_OZONE = re.compile(
    r"(?:total|gesamt)?(?:column)?(?:ozone?|o3|tco3)(?:total)?(?:column)?(?:amount)?"
    rf"{_STATISTIC}(?:du|dobson(?:units?)?|m?atmcm|cm|mm|pp[bm]v?|[uμ]gm3)?{_STATISTIC}"
)


def quantity_of(name: str) -> str | None:
    """`aerosol`, at whatever wavelength, or `ozone`, in whatever unit."""
    plain = unicodedata.normalize("NFKC", name[:200]).casefold()
    plain = re.sub(r"[^\w.]|_|\.(?!\d)|(?<!\d)\.", "", plain)
    return "aerosol" if _AEROSOL.fullmatch(plain) else "ozone" if _OZONE.fullmatch(plain) else None


def other_wavelength(name: str) -> float | None:
    """The wavelength in nm that an aerosol depth's name gives, unless that is about 500 nm."""
    numbers = [float(each) for each in re.findall(r"\d+\.\d+|\d{2,}", name[:200])]
    wavelengths = [each * 1000 if each < 5 else each for each in numbers]  # from µm
    return next((nm for nm in wavelengths if abs(nm - 500) > 5), None)

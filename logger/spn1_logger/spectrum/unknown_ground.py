"""The spectral albedo of a ground of which only the broadband albedo is known."""

from spn1_logger.scalar import Values

SNOW_ALBEDO = 0.7


def spectral_albedo(albedo: float, wavelength: Values) -> Values:
    """At a wavelength in nm. We know only that, unless it is snow, a ground is dark in the blue."""
    snowless = albedo * max(1 - albedo / SNOW_ALBEDO, 0.0)
    return albedo - snowless * 0.9 / (1 + (wavelength / 450) ** 8)

"""The estimators' light form, for a board: mean W/m²/nm in 10 nm bands.

Each has `name`, `first_nm`, `bands` and `extrapolated`, which `estimate(sample)` fills. Only the
one in use is imported, since a board has no room for all three.
"""

from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spn1_logger.spectrum.allsky.in_bands import AllSkyBands
    from spn1_logger.spectrum.conversion.in_bands import ConversionBands
    from spn1_logger.spectrum.oke.in_bands import OkeBands

    Bands = AllSkyBands | ConversionBands | OkeBands


def band_estimator(spectrum: Record, elevation: float, latitude: float) -> "Bands":
    """`spectrum` is that part of board.json. Its `coefficients` name a file whose wavelengths are
    these bands."""
    model, coefficients = spectrum["model"], spectrum["coefficients"]
    if model == "conversion" and coefficients:
        from spn1_logger.spectrum.conversion.in_bands import ConversionBands

        return ConversionBands(latitude, coefficients)
    if model == "oke":
        from spn1_logger.spectrum.oke.in_bands import OkeBands

        return OkeBands(elevation, coefficients)
    from spn1_logger.spectrum.allsky.in_bands import AllSkyBands

    return AllSkyBands(elevation, spectrum)

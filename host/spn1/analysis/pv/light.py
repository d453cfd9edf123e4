"""What reaches a module, row by row: irradiance, cell temperature, and the spectrum's shares."""

import numpy as np

from spn1.analysis import time_series
from spn1.analysis.batch_spectra import PIECE, conditions_of
from spn1.analysis.pv.modules import PRESETS, Module
from spn1.processing.irradiance import by_month, with_water
from spn1.processing.response_curves import response
from spn1.processing.solar_position import distance_factor
from spn1.spectrum import ground, planes
from spn1.spectrum.estimators.allsky import AllSkyEstimator
from spn1.spectrum.resample import trapezoid_widths
from spn1.spectrum.tables import Floats, reference
from spn1.spectrum.view import View
from spn1.table import Array, Table, in_pieces
from spn1_logger.measurement import sun
from spn1_logger.measurement.detectors import sound_irradiance
from spn1_logger.measurement.sample import DEFAULT_TEMP_AIR
from spn1_logger.measurement.settings import Settings

CHANNEL_EDGES = (305, 395, 495, 590, 695, 850, 2800)  # Table 3
_PAPERS_CHANNELS: dict[tuple[float, float], tuple[float, ...]] = {  # equation 11
    (305, 1212): (1, 1, 1, 1, 1, 0.561),
    (305, 819): (1, 1, 1, 1, 0.849, 0),
}
_HEAT_LOSS = 25 + 6.84 * 1.0  # W/m²/K: Faiman's (2008), in a wind of 1 m/s


def plane_irradiance(table: Table, view: View) -> Array:
    zenith, azimuth, factor = table["zenith"], table["azimuth"], distance_factor(table)
    ghi, dhi = sound_irradiance(table["ghi"], table["dhi"], zenith, factor, np)
    plane, above = view.plane or planes.Plane(0, 0), sun.SOLAR_CONSTANT * factor
    albedo = view.ground.broadband(ground.snow_lies(table))
    return np.add(*planes.on_plane(plane, ghi - dhi, dhi, above, zenith, azimuth, albedo))


def cell_temperature(irradiance: Array, temp_air: Array) -> Array:
    warmed: Array = temp_air + irradiance / _HEAT_LOSS
    return warmed


def on_module(
    table: Table, settings: Settings, view: View, module: Module
) -> tuple[Table, dict[str, str]]:
    """For rows with the sun up: the table with all that is needed, and where each part is from."""
    climate = by_month(table["time"], settings.temp_air or DEFAULT_TEMP_AIR)
    # A station's rows repeat the configured climate, which is no measurement.
    is_assumed = time_series.column(table, "water_vapour") == "assumed"
    air = np.where(is_assumed, np.nan, time_series.column(table, "temp_air"))
    sources: dict[str, str] = {}

    def filled(
        name: str, given: Array, lowest: float, highest: float, other: Array, word: str
    ) -> Array:
        sound = (given >= lowest) & (given <= highest)
        partly = f"measured in {sound.mean():.0%} of the rows, else {word}"
        sources[name] = "measured" if sound.all() else partly if sound.any() else word
        return np.where(sound, given, other)

    modelled = plane_irradiance(table, view)
    light = filled(
        "poa_global",
        time_series.column(table, "poa_global"),
        -10,
        2500,
        modelled,
        "modelled (Hay and Davies)",
    )
    light, air = np.maximum(light, 0), filled("temp_air", air, -90, 60, climate, "assumed")
    warmed = cell_temperature(light, air)
    cell = filled(
        "temp_cell", time_series.column(table, "temp_cell"), -90, 130, warmed, "modelled (Faiman)"
    )
    if sources["temp_cell"] == "measured":
        del sources["temp_air"]
    filled("dhi", table["dhi"], -10, 2500, table["dhi"], "estimated from global (Erbs)")
    sources["spectrum"] = "modelled (allsky)"
    found = {"poa_global": light, "temp_cell": cell} | _spectral_shares(
        table, settings, view, module
    )
    return table | found, sources


def _spectral_shares(table: Table, settings: Settings, view: View, module: Module) -> Table:
    estimator = AllSkyEstimator(settings.site.elevation, view.ground)
    nm = estimator.wavelengths
    weights = _weights(module, nm)
    matrix, sums = np.column_stack([trapezoid_widths(nm), *weights.values()]).astype(np.float32), []
    for piece in in_pieces([with_water(table, settings)], PIECE):
        conditions = conditions_of(piece)
        sums.append(
            view.of(estimator.estimate(conditions), nm, piece, conditions.distance_factor) @ matrix
        )
    total, *parts = np.concatenate(sums).astype(float).T
    return {name: part / np.maximum(total, 1e-9) for name, part in zip(weights, parts, strict=True)}


def _weights(module: Module, nm: Floats) -> dict[str, Floats]:
    """What to multiply a spectrum of unit integral by, for each share."""
    standard, whole = reference("global", nm), trapezoid_widths(nm)
    band = trapezoid_widths(nm, module.band_from, module.band_to)
    channels = np.array([trapezoid_widths(nm, *CHANNEL_EDGES[i : i + 2]) for i in range(6)])
    # For another band than the paper's, a channel counts by its share of standard light inside it.
    inside = np.minimum(channels, band) @ standard / (channels @ standard)
    seen = response(module.response).at(nm)[0] * whole
    return {
        "spectral_ratio": band,  # equation 10
        "channel_ratio": np.array(_PAPERS_CHANNELS.get((module.band_from, module.band_to), inside))
        @ channels,
        "spectral_gain": seen * (whole @ standard) / (seen @ standard),  # equation 19b
        **{
            f"ratio_{name}": trapezoid_widths(nm, m.band_from, m.band_to)
            for name, m in PRESETS.items()
        },
    }

"""The method's quantities for each day."""

import numpy as np

from spn1.analysis import time_series
from spn1.analysis.pv.modules import PRESETS, Module
from spn1.table import Array, Table, middle
from spn1.table.calendar import Calendar
from spn1_logger.measurement.settings import Site

SOLAR_CONSTANT = 1.370  # kW/m², as the paper has it
COMPLETE = 0.95  # of a day's extraterrestrial light, for the day to count in trends and fits


def _sun_by_day(days: Array) -> tuple[Array, Array]:
    """Normal irradiance outside the atmosphere, and declination: equations 3 and 5."""
    dates = time_series.as_dates(days).astype("datetime64[D]")
    n = (dates - dates.astype("datetime64[Y]")).astype(int) + 1
    normal = SOLAR_CONSTANT * (1 + 0.033 * np.cos(2 * np.pi * n / 365))
    return normal, np.radians(23.45) * np.sin(2 * np.pi * (284 + n) / 365)


def extraterrestrial(days: Array, latitude: float) -> Array:
    """A day's irradiation on a horizontal plane outside the atmosphere, in kWh/m²."""
    (normal, declination), north = _sun_by_day(days), np.radians(latitude)
    sunset = np.arccos(np.clip(-np.tan(north) * np.tan(declination), -1, 1))
    arch = np.cos(north) * np.cos(declination) * np.sin(sunset)
    energy: Array = 24 / np.pi * normal * (arch + sunset * np.sin(north) * np.sin(declination))
    return energy


def by_day(light: Table, hours: Array, site: Site, module: Module, calendar: Calendar) -> Table:
    """`light` is from `on_module`, and each of its rows stands for `hours`."""
    days, which = np.unique(calendar.dates(middle(light)), return_inverse=True)

    def total(values: Array) -> Array:
        return np.bincount(which, values * hours)

    def over(above: Array, below: Array) -> Array:
        return above / np.where(below > 0, below, np.nan)

    e = light["poa_global"] / 1000
    energy, possible = total(e), extraterrestrial(days, site.latitude)
    covered = total(np.cos(np.radians(light["zenith"]))) * _sun_by_day(days)[0]
    coverage = np.minimum(over(covered, possible), 1)
    ghi = total(np.maximum(light["ghi"], 0) / 1000)
    clearness, temp_cell = (
        over(ghi, possible * coverage),
        over(total(e * light["temp_cell"]), energy),
    )
    efficiency = module.efficiency_at(clearness) * module.warmth(temp_cell)

    # Equations 16 to 19, each without the factor η₀.
    dimmed = e * np.maximum(1 + module.low_light * np.log(np.maximum(e, 1e-6)), 0)
    warmed = dimmed * module.warmth(light["temp_cell"])
    shares = ("spectral_ratio", "channel_ratio", *(f"ratio_{name}" for name in PRESETS))
    power = time_series.column(light, "power") / 1000
    metered = np.isfinite(power)
    power = np.where(metered, power, 0)
    is_metered = over(total(e * metered), energy) >= COMPLETE
    measured = over(total(power), total(e * metered)) * energy
    at_25 = over(total(power / module.warmth(light["temp_cell"])), total(e * metered))
    return {
        "time": days,
        "coverage": coverage,
        "ghi_energy": ghi,
        "plane_energy": energy,
        "clearness_index": clearness,
        "weighted_irradiance": 1000 * over(total(e * e), energy),
        "weighted_temp_cell": temp_cell,
        **{name: over(total(e * light[name]), energy) for name in shares},
        "v_e": over(total(dimmed), energy),
        "v_t": over(total(warmed), total(dimmed)),
        "v_s": over(total(warmed * light["spectral_gain"]), total(warmed)),
        "efficiency_percent": efficiency,
        "yield_kwh": np.nan_to_num(energy * module.area * efficiency / 100),
        "measured_kwh": np.where(is_metered, measured, np.nan),
        "measured_efficiency_25": np.where(is_metered, 100 * at_25 / module.area, np.nan),
    }

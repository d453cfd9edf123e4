"""The method's quantities for each day."""

import numpy as np

from spn1.analysis import time_series
from spn1.analysis.pv.modules import PRESETS, Module
from spn1.processing.solar_position import distance_factor, steps_of
from spn1.table import Array, Table, middle
from spn1.table.calendar import Calendar
from spn1_logger.measurement.settings import Site
from spn1_logger.measurement.sun import cos_zenith

SOLAR_CONSTANT = 1.370  # kW/m², as the paper has it
COMPLETE = 0.95  # of a day's extraterrestrial light, for the day to count in trends and fits


def extraterrestrial(days: Array, site: Site, calendar: Calendar) -> Array:
    """Each day's irradiation on a horizontal plane outside the atmosphere, in kWh/m².

    From the sun's true course: the paper's declination (equation 5) is up to 1.4° off in autumn,
    which at 60° N would make the clearness index 7% too high.
    """
    periods = calendar.lengths(days)
    steps = steps_of({"time": calendar.starts(days), "period": periods}, site)
    above = SOLAR_CONSTANT * steps.distance_factor * cos_zenith(steps.zenith, np)
    return np.asarray(steps.mean(above) * periods / 3600)


def by_day(light: Table, hours: Array, site: Site, module: Module, calendar: Calendar) -> Table:
    """`light` is from `on_module`, and each of its rows stands for `hours`."""
    days, which = np.unique(calendar.dates(middle(light)), return_inverse=True)

    def total(values: Array) -> Array:
        return np.bincount(which, values * hours)

    def over(above: Array, below: Array) -> Array:
        return above / np.where(below > 0, below, np.nan)

    e = light["poa_global"] / 1000
    energy, possible = total(e), extraterrestrial(days, site, calendar)
    covered = total(SOLAR_CONSTANT * distance_factor(light) * cos_zenith(light["zenith"], np))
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

"""Files in WRF's layout, of an isothermal atmosphere whose masses follow from its pressures."""

import netCDF4
import numpy as np

LEVELS, THICKNESS = 40, 400.0
LATITUDES, LONGITUDES = 29.5 + 0.1 * np.arange(3), 90.9 + 0.1 * np.arange(4)
CELL = 1, 2  # at 29.6° N and 91.1° E, near Lhasa


def air_by_level(terrain=0.0, kelvin=280.0):
    """kg/m² of dry air."""
    edges = terrain + THICKNESS * np.arange(LEVELS + 1)
    return -np.diff(1e5 * np.exp(-9.81 * edges / (287 * kelvin))) / 9.81


def write_wrf(path, terrain=0.0, kelvin=280.0, levels=LEVELS, physics=8, without=(), **given):
    """Two steps, at 05:00 and 06:00 UTC on 21 June 2026. What is `given` is over CELL alone at the
    second: for a Q name a dict of kg/kg by level, for another its value at the surface."""
    edges = terrain + THICKNESS * np.arange(levels + 1)
    pressure = 1e5 * np.exp(-9.81 * (edges[1:] - THICKNESS / 2) / (287 * kelvin))
    columns = {"P": 0.1 * pressure, "PB": 0.9 * pressure, "PH": 0.81 * edges, "PHB": 9 * edges}
    columns |= {"T": kelvin * (1e5 / pressure) ** (2 / 7) - 300}
    columns |= {"QVAPOR": 0 * pressure, "QCLOUD": 0 * pressure}
    fields = {name: np.tile(each[:, None, None], (2, 1, 3, 4)) for name, each in columns.items()}
    east, north = np.meshgrid(LONGITUDES, LATITUDES)
    fields |= {"XLAT": np.array([north, north]), "XLONG": np.array([east, east])}
    fields["HGT"] = np.full((2, 3, 4), terrain)
    for name, value in given.items():
        if name.startswith("Q"):
            fields[name] = np.zeros((2, levels, 3, 4))
            fields[name][1, list(value), *CELL] = list(value.values())
        else:
            fields.setdefault(name, np.zeros((2, 3, 4)))[1, *CELL] = value
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as data:
        data.MP_PHYSICS = physics
        for size in {2, 3, 4, 19, levels, levels + 1}:
            data.createDimension(f"n{size}", size)
        stamps = np.array([list(f"2026-06-21_0{hour}:00:00") for hour in (5, 6)], "S1")
        data.createVariable("Times", "S1", ("n2", "n19"))[:] = stamps
        for name in fields.keys() - set(without):
            data.createVariable(name, "f4", [f"n{n}" for n in fields[name].shape])[:] = fields[name]
    return path

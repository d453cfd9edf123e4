"""`spn1 process` as one would write it with pandas, pvlib and pvanalytics: `INPUT OUTPUT`."""

import sys
from typing import Any

import pandas as pd
import pvlib
from pvanalytics.quality import irradiance as qcrad


def sun_and_flags(frame: Any) -> Any:
    sun = pvlib.solarposition.get_solarposition(frame.index, 55.791, 12.525)
    frame = frame.assign(zenith=sun["zenith"], azimuth=sun["azimuth"])
    frame["dni"] = pvlib.irradiance.dni(frame["ghi"], frame["dhi"], frame["zenith"])
    extra = pvlib.irradiance.get_extra_radiation(frame.index)
    values = frame["ghi"], frame["dhi"], frame["dni"]
    for limits in ("physical", "extreme"):
        passed = qcrad.check_irradiance_limits_qcrad(frame["zenith"], extra, *values, limits)
        for name, column in zip(("ghi", "dhi", "dni"), passed, strict=True):
            frame[f"{name}_{limits}"] = column
    frame["diffuse_ratio"] = qcrad.check_irradiance_consistency_qcrad(frame["zenith"], *values)[1]
    return frame


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], index_col="time", parse_dates=True)
    sun_and_flags(table).round(3).to_csv(sys.argv[2])

"""netCDF time series: ours, and others that follow the CF conventions."""

from spn1.files.reading.formats.netcdf.series import open_netcdf

__all__ = ["open_netcdf"]

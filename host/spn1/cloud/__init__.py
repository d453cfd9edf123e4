"""Spectra and forecasts from cloud water (Hashimoto et al. 2008)."""

"""Coefficients from measured spectra, and errors against them."""

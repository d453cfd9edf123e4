"""Spectra at 1 nm, and the clear sky."""

"""The host side of spn1-station."""

__version__ = "0.1.0"

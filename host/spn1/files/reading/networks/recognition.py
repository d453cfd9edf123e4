"""Tells a network's file from an ordinary table."""

from dataclasses import replace
from pathlib import Path

from spn1.files.reading.networks.fixed_layouts import open_bsrn, open_surfrad
from spn1.files.reading.sheet import Sheet

_MIDC_ZONES = {"est", "cst", "mst", "pst", "hst", "jst"}


def open_layout(path: Path, encoding: str, head: list[str]) -> Sheet | None:
    """A text file that is no plain table, if its first lines are those of a known layout."""
    return open_bsrn(path, encoding, head) or open_surfrad(path, encoding, head)


def with_network(sheet: Sheet) -> Sheet:
    """A table with what its network settles, if its column names are those of one."""
    names = {name.lower() for name in sheet.names}
    if {"doy", "date (mm/dd/yyyy)"} & names and _MIDC_ZONES & names:
        return replace(sheet, kind="MIDC", label="end")
    return sheet

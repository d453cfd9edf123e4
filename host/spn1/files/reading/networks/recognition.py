"""Tells a network's file from an ordinary table."""

from pathlib import Path

from spn1.files.reading.networks.bsrn import open_bsrn
from spn1.files.reading.networks.dwd import as_dwd
from spn1.files.reading.networks.fluxnet import as_fluxnet
from spn1.files.reading.networks.icartt import open_icartt
from spn1.files.reading.networks.midc import as_midc
from spn1.files.reading.networks.neon import as_neon
from spn1.files.reading.networks.noaa import open_noaa
from spn1.files.reading.sheet import Sheet


def open_layout(path: Path, encoding: str, head: list[str]) -> Sheet | None:
    """A text file that is no plain table, if its first lines are those of a known layout."""
    return (
        open_bsrn(path, encoding, head)
        or open_noaa(path, encoding, head)
        or open_icartt(path, encoding, head)
    )


def with_network(sheet: Sheet) -> Sheet:
    """A table with what its network settles, if its column names are those of one."""
    return as_neon(sheet) or as_fluxnet(sheet) or as_dwd(sheet) or as_midc(sheet) or sheet

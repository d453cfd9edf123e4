"""Measured spectra, with the conditions under which each was taken, site by site."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from spn1.analysis.batch_spectra import conditions_of
from spn1.analysis.source import Request, Source
from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names
from spn1.files.reading.numbers import decimal_mark, to_floats
from spn1.files.reading.opening import file_named_in_errors, open_sheet
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.sheet import RowWarnings
from spn1.processing.irradiance import with_water
from spn1.spectrum.estimators.estimator import WAVELENGTHS, Conditions
from spn1.spectrum.ground import Ground
from spn1.spectrum.resample import interpolated, trapezoid_widths
from spn1.spectrum.tables import Floats, reference
from spn1.table import Array, Table, joined, take
from spn1_logger.measurement.settings import Site

MAX_VALUES = 300_000_000  # 220,000 spectra of 1351 wavelengths, which take 1.2 GB
_SITE_COLUMNS = ("name", "latitude", "longitude", "elevation", "ground")


@dataclass(frozen=True)
class Measured:
    name: str
    site: Site
    wavelengths: Floats  # whole nm, one apart
    rows: Table  # with `spectrum`, in W/m²/nm
    unusable: int = 0  # rows left out for a missing value, or a sun below the horizon
    ground: Ground = field(default_factory=Ground)

    def conditions(self) -> Conditions:
        return conditions_of(self.rows)

    def only(self, keep: Array | slice) -> "Measured":
        return replace(self, rows=take(self.rows, keep))

    def __len__(self) -> int:
        return len(self.rows["time"])


def read_sites(
    request: Request, sites: Path | None, progress: Callable[[float], None]
) -> list[Measured]:
    """Without `sites`, all files are of one. With it, a file belongs to the site its name starts
    with."""
    if not sites:
        return [_read(request.paths[0].name.partition(".")[0], request, MAX_VALUES, progress)]
    places = _places(sites)
    files: dict[str, list[Path]] = {}
    for path in (path for path in request.paths if path.resolve() != sites.resolve()):
        name = max((name for name in places if path.name.startswith(name)), key=len, default=None)
        if name is None:
            raise Spn1Error(f"The name of {path} starts with none of the sites in {sites}.")
        files.setdefault(name, []).append(path)
    found: list[Measured] = []
    for done, (name, paths) in enumerate(files.items()):
        with file_named_in_errors(sites):
            config = request.config.overridden(places[name], by_key=True)
        room = MAX_VALUES - sum(site.rows["spectrum"].size for site in found)

        def overall(share: float, done: int = done) -> None:
            progress((done + share) / len(files))

        found.append(_read(name, replace(request, paths=paths, config=config), room, overall))
    if not found:
        raise Spn1Error("Give at least one file of spectra.")
    return found


def _places(path: Path) -> dict[str, dict[str, float | str | None]]:
    """Each site's values, by their keys in the configuration."""
    with file_named_in_errors(path):
        sheet = open_sheet(path, ReadOptions(), lambda name: name.strip().lower() in _SITE_COLUMNS)
        names = [name.lower() for name in sheet.names]
        if not set(_SITE_COLUMNS[:3]) <= set(names):
            raise Spn1Error(f"it needs the columns {', '.join(_SITE_COLUMNS[:3])}.")
        places: dict[str, dict[str, float | str | None]] = {}
        decimal = decimal_mark(cell for row in sheet.sample for cell in row)
        for block in sheet.blocks(RowWarnings()):
            numbers = {
                f"site.{key}": to_floats(block.column(names.index(key)), decimal)[0]
                for key in _SITE_COLUMNS[1:4]
                if key in names
            }
            grounds = block.column(names.index("ground")) if "ground" in names else None
            for row, name in enumerate(block.column(names.index("name"))):
                if str(name).strip():
                    ground = "" if grounds is None else str(grounds[row]).strip().lower()
                    places[str(name).strip()] = {
                        **{key: float(values[row]) for key, values in numbers.items()},
                        "site.ground": ground or None,
                    }
        return places


def _read(name: str, request: Request, room: int, progress: Callable[[float], None]) -> Measured:
    source = Source(request, wanted=(*column_names.QUANTITIES, "spectrum"))
    known = source.wavelengths
    if known is None or len(known) < 10 or known[-1] - known[0] < 100:
        raise Spn1Error(
            f"{request.paths[0]} needs a column for each wavelength, named in nm, over 100 nm or "
            "more."
        )
    wavelengths = np.arange(np.ceil(max(known[0], 300)), np.floor(min(known[-1], 4000)) + 1)
    tables, unusable = [], 0
    for table in source.tables(progress):
        usable = (
            (table["zenith"] < 90) & (table["ghi"] > 0) & np.isfinite(table["spectrum"]).all(axis=1)
        )
        unusable += int((~usable).sum())
        table = take(with_water(table, source.settings), usable)
        table["spectrum"] = interpolated(table["spectrum"], known, wavelengths).astype(np.float32)
        if (room := room - table["spectrum"].size) < 0:
            raise Spn1Error(
                f"The limit is {MAX_VALUES:,} spectral values. Narrow --start and --end."
            )
        tables.append(table)
    rows = joined(tables)
    if not len(rows["time"]):
        raise Spn1Error(
            f"{request.paths[0]} has no whole spectrum with the sun up. Check --tz and the site."
        )
    if np.median(rows["spectrum"].sum(axis=1) / rows["ghi"]) > 20:
        raise Spn1Error(
            f"The spectra of {name} are far above its GHI. They must be in W/m²/nm, not per µm."
        )
    return Measured(name, source.settings.site, wavelengths, rows, unusable, source.config.ground())


def within(sites: list[Measured], low: float, high: float) -> list[Measured]:
    """Cut to the wavelengths that all the sites have between `low` and `high`."""
    low = max(low, *(site.wavelengths[0] for site in sites))
    high = min(high, *(site.wavelengths[-1] for site in sites))
    if high - low < 100:
        raise Spn1Error("The spectra and the model share less than 100 nm.")
    nm = np.arange(low, high + 1)
    return [
        replace(
            site,
            wavelengths=nm,
            rows=site.rows
            | {"spectrum": interpolated(site.rows["spectrum"], site.wavelengths, nm)},
        )
        for site in sites
    ]


def as_full_band(site: Measured) -> Array:
    """Each spectrum's integral from 350 to 1700 nm. A shorter one is scaled up as AM1.5 would
    be."""
    share = reference("global", site.wavelengths).sum() / reference("global", WAVELENGTHS).sum()
    return site.rows["spectrum"] @ trapezoid_widths(site.wavelengths).astype(np.float32) / share  # type: ignore[no-any-return]

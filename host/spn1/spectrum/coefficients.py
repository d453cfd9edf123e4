"""Coefficient files on the host. spn1_logger.formats.coefficient_file defines the format."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spn1.atomic_write import whole_file
from spn1.errors import Spn1Error, reason
from spn1.spectrum.resample import band_means
from spn1.spectrum.tables import Floats
from spn1.table import Array
from spn1_logger.formats.coefficient_file import FORMAT, VERSION, CoefficientFile
from spn1_logger.scalar import Record
from spn1_logger.spectrum import bands, conversion

SHIPPED_CONVERSION = Path(__file__).parent / "data" / "conversion.coefficients"
MAX_BYTES = 16 << 20
# What a block holds before its wavelengths, and for each of them.
_LAYOUTS = {"oke": (0, 1), "conversion": (conversion.RANGE_VALUES, 6)}


@dataclass(frozen=True)
class Coefficients:
    header: Record  # `model`, `basis`, and what that model needs
    wavelengths: Floats  # evenly spaced
    ranges: Array  # by block
    values: Array  # by block, wavelength and coefficient


def load(path: Path, model: str) -> Coefficients:
    try:
        file = CoefficientFile(str(path))
        header = file.header
        if header["model"] != model:
            raise ValueError(f"it is for the model {str(header['model'])[:20]!r}, not {model}")
        if path.stat().st_size > MAX_BYTES:
            raise ValueError("it is larger than 16 MiB")
        before, each = _LAYOUTS[model]
        numbers = np.frombuffer(path.read_bytes()[file.start :], "<f4")
        if (
            not len(numbers)
            or len(numbers) % (before + each * header["count"])
            or not np.isfinite(numbers).all()
        ):
            raise ValueError("it is cut short or damaged")
        blocks = numbers.reshape(-1, before + each * header["count"])
        if model == "conversion" and (
            len(header["blocks"]) != conversion.GROUPS
            or not set(header["blocks"]) <= set(range(len(blocks)))
        ):
            raise ValueError("it is cut short or damaged")
        if model == "oke" and header["irradiance"] not in ("ghi", "dni"):
            raise ValueError("its irradiance is neither ghi nor dni")
        wavelengths = header["first_nm"] + header["step_nm"] * np.arange(
            header["count"], dtype=float
        )
        return Coefficients(
            header | {"basis": str(header["basis"])},
            wavelengths,
            blocks[:, :before],
            blocks[:, before:].reshape(len(blocks), -1, each),
        )
    except (KeyError, TypeError, ZeroDivisionError) as error:
        raise Spn1Error(
            f"Cannot use the coefficients {path}: its header is unsound ({error})."
        ) from None
    except (OSError, ValueError) as error:
        raise Spn1Error(f"Cannot use the coefficients {path}: {reason(error)}.") from None


def to_bytes(coefficients: Coefficients) -> bytes:
    nm, values = coefficients.wavelengths, coefficients.values
    grid = {"first_nm": int(nm[0]), "step_nm": int(nm[1] - nm[0]), "count": len(nm)}
    header = {"format": FORMAT, "version": VERSION} | coefficients.header | grid
    blocks = np.hstack([coefficients.ranges, values.reshape(len(values), -1)])
    return json.dumps(header).encode() + b"\n" + blocks.astype("<f4").tobytes()


def save(path: Path, coefficients: Coefficients) -> None:
    with whole_file(path) as unfinished:
        unfinished.write_bytes(to_bytes(coefficients))


def in_bands(coefficients: Coefficients) -> Coefficients:
    """The same for a board. The mean of regressions is the regression of the mean."""
    nm = coefficients.wavelengths
    centres = np.arange(bands.FIRST_NM, bands.LAST_NM + 1.0, bands.BAND_NM)
    centres = centres[(centres >= nm[0]) & (centres <= nm[-1])]
    means = band_means(coefficients.values.swapaxes(1, 2), nm, centres, bands.BAND_NM)
    return replace(coefficients, wavelengths=centres, values=means.swapaxes(1, 2))

"""The numbers in the fields of many replies at once.

An instrument says the same few thousand numerals over and over. So each is read once, by the
logger's own grammar, and after that looked up by its eight bytes in a hash table.
"""

import threading

import numpy as np

from spn1.table import Array
from spn1_logger.instrument.replies import decimals_of, numeral_in, with_leading_zero

ZERO_OR_ONE = -1  # in place of the decimals of a bare 0 or 1, which is how sunshine is written
BARE_POINT = -2  # and of one like `-.1`, which Total and Diffuse may not be

_BITS = 16  # a megabyte, and several times the numerals of a day
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # spreads similar keys over the table


class _Known(threading.local):
    def __init__(self) -> None:
        self.keys = np.zeros(1 << _BITS, np.uint64)
        self.numbers = np.zeros(1 << _BITS)
        self.numbers[0] = np.nan  # the place of the key 0, which stands for no field or a long one
        self.decimals = np.zeros(1 << _BITS, np.int8)


_known = _Known()


def read(words: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """Each field's number and its count of decimals. `words` has the eight bytes from each place
    of the text on. A field that is no numeral, or is longer than that, gives NaN."""
    spare = 8 - (ends - starts)
    # Shifting by 64 bits or more gives 0, and so does the vast shift that a negative one becomes.
    keys = words[ends - 8] >> (spare * 8).view(np.uint64)
    places = _place(keys)
    numbers, decimals = _known.numbers[places], _known.decimals[places]
    unknown = _known.keys[places] != keys
    if unknown.any():
        new, which = np.unique(keys[unknown], return_inverse=True)
        new_numbers, new_decimals = np.array([_parse(key) for key in new.tolist()]).T
        numbers[unknown], decimals[unknown] = new_numbers[which], new_decimals[which]
        places, first = np.unique(_place(new), return_index=True)
        _known.keys[places] = new[first]
        _known.numbers[places], _known.decimals[places] = new_numbers[first], new_decimals[first]
    return numbers, decimals


def _place(keys: Array) -> Array:
    return ((keys * _GOLDEN_RATIO) >> np.uint64(64 - _BITS)).view(np.int64)


def _parse(key: int) -> tuple[float, int]:
    field = key.to_bytes(8, "little").rstrip(b"\0")
    whole = with_leading_zero(field)
    try:
        numeral = numeral_in(whole)
    except ValueError:
        return np.nan, 0
    if whole != field:
        return float(numeral), BARE_POINT
    return float(numeral), ZERO_OR_ONE if numeral in (b"0", b"1") else decimals_of(numeral)

"""Numpy's function names for plain floats.

A formula takes this module or numpy as its `xp` argument, and so serves one reading on a board and
a year of them on the host.
"""

import math
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Values = Any  # a number, or a numpy array of them
    Maths = Any  # this module, or numpy
    Record = dict[str, Any]  # a row by column name, or parsed JSON
    Message = list[Any]  # what a frame between board and host holds
else:
    Values = Maths = Record = Message = object

NAN = float("nan")
RADIANS = math.pi / 180

atan2 = math.atan2
cos = math.cos
exp = math.exp
log = math.log
sin = math.sin
sqrt = math.sqrt
maximum = max
minimum = min


def where(condition: bool, if_true: float, if_false: float) -> float:
    return if_true if condition else if_false


def table(text: str) -> "array[float]":
    """32-bit floats from text. As a literal, each number would cost a board four times as much."""
    values = array("f")
    for line in text.split("\n"):
        values.extend(array("f", [float(word) for word in line.split()]))
    return values

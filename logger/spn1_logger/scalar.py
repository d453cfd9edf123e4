"""Numpy's function names for plain floats.

A formula takes this module or numpy as its `xp` argument, and so serves one reading on a board and
a year of them on the host.
"""

import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Values = Any  # a number, or a numpy array of them
    Maths = Any  # this module, or numpy
    Record = dict[str, Any]  # a row by column name, or parsed JSON
else:
    Values = Maths = Record = object

NAN = float("nan")
RADIANS = math.pi / 180

atan2 = math.atan2
cos = math.cos
exp = math.exp
sin = math.sin
sqrt = math.sqrt
maximum = max
minimum = min


def where(condition: bool, if_true: float, if_false: float) -> float:
    return if_true if condition else if_false

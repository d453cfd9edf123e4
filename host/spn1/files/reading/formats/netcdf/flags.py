"""What a file says against its own values: valid ranges, and CF's flag variables (CF 3.5)."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from spn1.files.reading.formats.netcdf import values
from spn1.files.reading.formats.netcdf.dataset import Variable
from spn1.files.reading.formats.netcdf.layout import Layout
from spn1.table import Array

_HEDGED = re.compile(r"\b(probably|possibly|potentially|maybe|not|no|non|without)\b")
_BAD = re.compile(r"\b(bad|fail|failed|failure|invalid|erroneous|rejected|incorrect|unusable)\b")
_FINE = re.compile(
    r"((quality|data|value|qc|all|tests?|checks?|probably|status) )*"
    r"(good|ok|okay|valid|pass|passed|nominal|normal|best|none|unknown|untested|unchecked"
    r"|no (qc|errors?|flags?|problems?)|not (evaluated|tested|checked|flagged|used))"
    r"( (quality|data|value|qc|all|tests?|checks?|performed|applied))*"
)


@dataclass(frozen=True)
class Mark:
    """One thing that a variable says of some values of another, or of its own."""

    source: str  # the variable that says it
    applies: Callable[[Array, Array], Array]  # from the source's numbers and the marked ones
    meaning: str  # completes "a value that …"
    is_bad: bool = False


def has_bits(mask: int) -> Callable[[Array, Array], Array]:
    return lambda flags, _: integers(flags) & mask != 0


def is_among(*codes: float) -> Callable[[Array, Array], Array]:
    return lambda flags, _: np.isin(flags, codes)


def integers(flags: Array) -> Array:
    """Flags as integers, 0 where missing."""
    return np.where(abs(flags) < 2.0**63, flags, 0).astype(np.int64)


def range_marks(variable: Variable) -> Iterator[Mark]:
    """CF would have such values missing. They are kept, for our own tests to judge."""
    low, high = values.valid_range(variable)
    if low > -np.inf:
        yield Mark(variable.name, lambda v, _: v < low, f"is below its valid minimum of {low:g}")
    if high < np.inf:
        yield Mark(variable.name, lambda v, _: v > high, f"is above its valid maximum of {high:g}")


def flag_variables(layout: Layout, variable: Variable) -> list[Variable]:
    """The flags that a variable names as ancillary, or that are named after it."""
    name = variable.name
    names = [n.rpartition("/")[2] for n in variable.attributes.text("ancillary_variables").split()]
    names += [f"qc_{name}", f"{name}_qc", f"{name}_QC", f"{name}_flag", f"{name}_qc_flag"]
    return [
        flag
        for flag in map(layout.series.get, dict.fromkeys(names))
        if flag and flag is not variable and not flag.is_text and _is_flag(flag)
    ]


def cf_marks(flag: Variable) -> Iterator[Mark]:
    """A mark for each meaning that is not plainly good, and one for codes that have none."""
    meanings = flag.attributes.text("flag_meanings").split()
    if isinstance(listed := flag.attributes.stored.get("flag_meanings"), list):
        meanings = listed  # as ARM's toolkit writes them, with spaces within
    masks, codes = (
        integers(flag.attributes.numbers(name)).tolist() for name in ("flag_masks", "flag_values")
    )
    if not meanings or {len(masks), len(codes)} - {0} != {len(meanings)}:
        yield unexplained(flag, lambda flags, _: integers(flags) != 0)
        return
    verdicts = flag.attributes.text("flag_assessments").lower().split()
    for number, meaning in enumerate(meanings):
        words = verdicts[number] if len(verdicts) == len(meanings) else meaning
        words = re.sub(r"[\W_]+", " ", words.lower()).strip()
        if not _FINE.fullmatch(words):
            yield Mark(
                flag.name,
                _condition(masks[number] if masks else None, codes[number] if codes else None),
                f"{flag.name!r} marks as {meaning[:80]!r}",
                bool(_BAD.search(words)) and not _HEDGED.search(words),
            )
    if masks:
        yield unexplained(flag, has_bits(~int(np.bitwise_or.reduce(masks))))
    else:
        yield unexplained(flag, lambda flags, _: ~np.isin(integers(flags), [0, *codes]))


def unexplained(flag: Variable, applies: Callable[[Array, Array], Array]) -> Mark:
    return Mark(flag.name, applies, f"{flag.name!r} marks with a code that it does not explain")


def _is_flag(variable: Variable) -> bool:
    words = f"{variable.name} {variable.standard_name}".lower()
    return "flag_meanings" in variable.attributes.stored or bool(re.search("qc|flag", words))


def _condition(mask: int | None, code: int | None) -> Callable[[Array, Array], Array]:
    if mask is None:
        return is_among(code or 0)
    if code is None:
        return has_bits(mask)
    return lambda flags, _: np.isfinite(flags) & (integers(flags) & mask == code)

"""What the instrument's replies say. They carry no checksum, so the grammar is strict."""

from spn1_logger.scalar import NAN

STRAY = b"?\xaf\x00\n"  # seen around the replies of real units
_PADDING = b" " + STRAY
_SPACE, _SIGNS = ord(" "), (ord("-"), ord("+"))
LARGEST_IRRADIANCE = 10000  # the reply has room for four digits before the point

# Where data came from. A minute or day of mixed origin takes the latest in this list.
ORIGINS = ("measured", "unidentified", "replayed", "simulated")


class Reading:
    """An `S` or `F` reply. After `S`, `detectors` is empty and `temp_case` missing."""

    def __init__(
        self,
        line: bytes,
        total: float,
        diffuse: float,
        sunshine: int,
        detectors: tuple[float, ...] = (),
        temp_case: float = NAN,
    ) -> None:
        self.line = line
        self.total = total
        self.diffuse = diffuse
        self.sunshine = sunshine
        self.detectors = detectors
        self.temp_case = temp_case


class Identity:
    """An `I` reply. `other_units` names the instrument's units if they are not W/m²."""

    def __init__(self, firmware: str, serial: str, other_units: str = "") -> None:
        self.firmware = firmware
        self.other_units = other_units
        self.serial = serial
        # The simulator gives its nature as its serial number, so the mark travels with the data.
        self.origin = serial.lower() if serial in ("SIMULATED", "REPLAYED") else "measured"


def parse_reading(line: bytes) -> Reading:
    """Read a reply, from its echo up to but without its CR. Raises ValueError if it is damaged."""
    command = line[:1]
    raw = line[1:].rstrip(_PADDING).split(b",")
    # Total and Diffuse get no leniency: there a bare point may be a lost digit that nothing shows.
    fields = [numeral_in(field) for field in raw[:3]]
    fields += [numeral_in(with_leading_zero(field)) for field in raw[3:]]
    if not (len(fields) == 3 if command == b"S" else command == b"F" and len(fields) in (12, 13)):
        raise ValueError("not the fields of an S or F reply")
    if fields[2] not in (b"0", b"1"):
        raise ValueError("sunshine is neither 0 nor 1")
    if decimals_of(fields[0]) != decimals_of(fields[1]):
        raise ValueError("a decimal point or a digit was lost")
    total, diffuse = float(fields[0]), float(fields[1])
    if max(abs(total), abs(diffuse)) >= LARGEST_IRRADIANCE:
        raise ValueError("too many digits")
    if command == b"S":
        return Reading(line, total, diffuse, int(fields[2]))
    # The middle of an F reply is unconfirmed, so count from the end.
    detectors = tuple(map(float, fields[-9:-2]))
    return Reading(line, total, diffuse, int(fields[2]), detectors, float(fields[-2]))


def parse_identity(text: bytes) -> Identity:
    """Read an `I` reply with its echo. Raises ValueError if it is damaged."""
    lines = [line.strip(_PADDING) for line in text[1:].split(b"\r")]
    lines = [line for line in lines if line]
    if len(lines) < 4 or not lines[0].startswith(b"SPN1"):
        raise ValueError("not an SPN1's identity")
    if not all(32 <= byte < 127 for line in lines for byte in line):
        raise ValueError("the identity is garbled")
    return Identity(lines[0].decode(), lines[3].decode(), _other_units(lines[1].decode()))


def _other_units(line: str) -> str:
    """From a line such as `Units: W.m-2`, however it spells W/m²."""
    label, _, units = line.partition(":")
    letters = "".join([c for c in units.lower() if c.isalpha() or c.isdigit()])
    return units.strip() if label.lower().startswith("unit") and letters != "wm2" else ""


def with_leading_zero(field: bytes) -> bytes:
    """Turn `.1` into `0.1` and `-.1` into `-0.1`."""
    point = field.find(b".")
    if point >= 0 and field[:point].lstrip(b" ") in (b"", b"-", b"+"):
        return field[:point] + b"0" + field[point:]
    return field


def numeral_in(field: bytes) -> bytes:
    numeral = field.lstrip(_PADDING)
    padding = len(field) - len(numeral)
    if padding and field[padding - 1] != _SPACE:
        raise ValueError("a stray byte stands where a digit may have been")
    numeral = numeral.rstrip(b" ")
    unsigned = numeral[1:] if numeral and numeral[0] in _SIGNS else numeral
    whole, point, decimals = unsigned.partition(b".")
    if len(numeral) > 12 or not whole.isdigit() or (point and not decimals.isdigit()):
        raise ValueError("not a number")
    return numeral


def decimals_of(numeral: bytes) -> int:
    point = numeral.find(b".")
    return 0 if point < 0 else len(numeral) - point - 1

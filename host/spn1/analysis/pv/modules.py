"""A PV module, as Konnai's method sees it: the paper's two, or a user's from a file."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path

from spn1.atomic_write import whole_file
from spn1.config import toml_keys
from spn1.config.toml_keys import number, text
from spn1.errors import Spn1Error, suggestion
from spn1.journal.entries import to_json
from spn1_logger.scalar import Values

VERSION = 1
DULL, CLEAR = 0.2, 0.6  # the clearness indices that the paper compares


@dataclass(frozen=True)
class Module:
    name: str
    area: float  # m²
    efficiency: float  # percent at 25 °C and a clearness index of 0
    efficiency_slope: float = 0.0  # percentage points for each unit of the index
    temperature_coefficient: float = -0.37  # percent per °C
    low_light: float = 0.0  # k in φ(E) = 1 + k·ln(E / 1 kW/m²)
    band_from: float = 305.0  # nm
    band_to: float = 1212.0
    response: str = "silicon"

    def efficiency_at(self, clearness: Values) -> Values:
        return self.efficiency + self.efficiency_slope * clearness  # equation 13

    def warmth(self, temp_cell: Values) -> Values:
        return 1 + self.temperature_coefficient / 100 * (temp_cell - 25)  # equations 12 and 18b


def rate_of_change(slope: float, intercept: float) -> float:
    """Equations 14 and 20: by how many percent a line is higher on a dull day than a clear one."""
    clear = intercept + slope * CLEAR
    return 100 * ((intercept + slope * DULL) / clear - 1) if clear else math.nan


# The paper gives no φ(E). These values of k come near the D_E of its Table 4.
PRESETS = {
    "polycrystalline": Module("polycrystalline", 0.544, 10.04, -0.67, -0.37, 0.07),
    "amorphous": Module("amorphous", 0.494, 4.38, -0.59, -0.05, 0.008, 305, 819, "amorphous"),
}
_KEYS = {
    "module.name": text("a name"),
    "module.area": number(1e-6, 1e7, "m²"),
    "module.efficiency": number(1, 60, "percent"),
    "module.efficiency_slope": number(-30, 30, "percentage points"),
    "module.temperature_coefficient": number(-1, 0.5, "percent per °C"),
    "module.low_light": number(-0.1, 0.2, "no unit"),
    "module.band_from": number(300, 2800, "nm"),
    "module.band_to": number(300, 2800, "nm"),
    "module.response": text("a built-in response, or a file"),
}


def module_named(name: str) -> Module:
    if name in PRESETS:
        return PRESETS[name]
    path = Path(name)
    if not path.exists():
        raise Spn1Error(f"There is no module or file {name[:80]!r}. {suggestion(name, PRESETS)}")
    with toml_keys.document(path, VERSION) as document:
        values = toml_keys.checked(document, _KEYS)
        if not {"module.area", "module.efficiency"} <= values.keys():
            raise Spn1Error("[module] needs at least 'area' (m²) and 'efficiency' (percent).")
        given = {key.partition(".")[2]: value for key, value in values.items()}
        if set(given.get("response", "")) & set("./"):
            given["response"] = str(path.parent.resolve() / given["response"])
        given.setdefault("name", path.stem)
        module = Module(**given)
        if module.band_from >= module.band_to:
            raise Spn1Error("band_from must be below band_to.")
    return module


def save(module: Module, path: Path) -> None:
    lines = [f"{key} = {to_json(value).decode()}" for key, value in asdict(module).items()]
    with whole_file(path) as unfinished:
        unfinished.write_text(
            "\n".join([f"version = {VERSION}", "", "[module]", *lines, ""]), "utf-8"
        )

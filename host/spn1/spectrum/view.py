"""Which light is wanted of an estimate: a component, perhaps on a plane; and its errors."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from spn1.errors import Spn1Error, suggestion
from spn1.spectrum import planes, uncertainty
from spn1.spectrum.estimators.estimator import Conditions, Estimate, Estimator
from spn1.spectrum.ground import Ground, snow_lies
from spn1.spectrum.intervals import ErrorModel
from spn1.spectrum.resample import trapezoid_widths
from spn1.spectrum.tables import Floats, reference
from spn1.spectrum.uncertainty import COMPONENTS, Known
from spn1.table import Array, Table


@dataclass(frozen=True)
class View:
    """Which light. Without a plane, direct is normal to the sun and the others are horizontal."""

    component: str = "global"
    plane: planes.Plane | None = None
    ground: Ground = field(default_factory=Ground)

    def __post_init__(self) -> None:
        if self.component not in COMPONENTS:
            raise Spn1Error(
                f"There is no component {self.component[:40]!r}. "
                f"{suggestion(self.component, COMPONENTS)}"
            )

    def of(
        self, estimate: Estimate, wavelengths: Floats, rows: Table, distance_factor: Array
    ) -> Array:
        """`rows` gives the sun's `zenith` and `azimuth`, and perhaps `snow`."""
        if self.component == "global" and not self.plane:
            return estimate.total
        if estimate.split is None:
            raise Spn1Error(
                "Only allsky tells diffuse from direct light, as --component and --tilt need."
            )
        direct, diffuse = estimate.split()
        above = distance_factor[:, None] * reference("extraterrestrial", wavelengths)
        if self.plane:
            albedo = self.ground.spectral(wavelengths, snow_lies(rows))
            direct, diffuse = planes.on_plane(
                self.plane, direct, diffuse, above, rows["zenith"], rows["azimuth"], albedo, True
            )
        elif self.component == "direct":
            return direct * planes.normal_gain(direct, above, rows["zenith"])
        return {"direct": direct, "diffuse": diffuse, "global": direct + diffuse}[self.component]

    def errors(
        self, model: ErrorModel, by: Estimator, estimate: Estimate, rows: Table, c: Conditions
    ) -> Iterator[tuple[str, Array]]:
        """Each independent error's name, and what it adds to this light at the interval's end."""
        nm, known = by.wavelengths, model.known(rows["water_vapour"] == "measured")
        spectra = self.of(estimate, nm, rows, c.distance_factor)
        yield from model.errors(spectra, c, self._error_sizes(estimate, nm, rows, c, known))
        if self.component == "global" and not self.plane:
            return
        others = {}
        if np.isnan(c.dhi).any():  # what the diffuse gains the beam loses, which partly cancels
            others["split"] = uncertainty.with_other_split(c)
        if np.isfinite(c.aerosol).any():  # a depth does not tell whether it is smoke or dust
            others["particles"] = replace(c, aerosol=c.aerosol * np.nan)
        for name, other in others.items():
            yield name, self.of(by.estimate(other), nm, rows, c.distance_factor) - spectra

    def _error_sizes(
        self, estimate: Estimate, wavelengths: Floats, rows: Table, c: Conditions, known: Known
    ) -> Array:
        """The size of each of the uncertainty's modes, for this light."""
        if not self.plane or self.component == "direct":
            return uncertainty.sizes_of(c, known, self.component)
        direct, diffuse = (
            replace(self, component=part).of(estimate, wavelengths, rows, c.distance_factor)
            @ trapezoid_widths(wavelengths)
            for part in ("direct", "diffuse")
        )
        tilt = rows["zenith"] if self.plane.tracks_sun else min(self.plane.tilt, 90)
        if self.component == "diffuse":
            return uncertainty.sizes_on_plane(c, known, "diffuse", 0 * diffuse, tilt)
        return uncertainty.sizes_on_plane(
            c, known, "global", direct / (direct + diffuse + 1e-9), tilt
        )

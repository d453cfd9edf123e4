"""The estimators by name."""

from pathlib import Path

from spn1.errors import Spn1Error, suggestion
from spn1.spectrum import coefficients as files
from spn1.spectrum.estimators.allsky import AllSkyEstimator
from spn1.spectrum.estimators.conversion import ConversionEstimator
from spn1.spectrum.estimators.estimator import Estimator
from spn1.spectrum.estimators.oke import OkeEstimator
from spn1.spectrum.ground import Ground
from spn1_logger.measurement.settings import Site

MODELS = ("allsky", "oke", "conversion")


def coefficients_for(model: str, path: str | Path | None) -> files.Coefficients | None:
    if model not in MODELS:
        raise Spn1Error(f"There is no model {model[:40]!r}. {suggestion(model, MODELS)}")
    if model == "allsky" and path:
        raise Spn1Error("allsky takes no coefficients. Choose the model that they were fitted for.")
    if model == "conversion":
        path = path or files.SHIPPED_CONVERSION
    return files.load(Path(path), model) if path else None


def make_estimator(
    model: str, site: Site, path: str | Path | None = None, ground: Ground | None = None
) -> Estimator:
    coefficients = coefficients_for(model, path)
    if model == "conversion" and coefficients:
        return ConversionEstimator(site.latitude, coefficients)
    if model == "oke":
        return OkeEstimator(site.elevation, coefficients)
    return AllSkyEstimator(site.elevation, ground or Ground())

"""The spectra of a configured station: its estimators, and what it derives from them."""

from spn1.config import Config
from spn1.daemon.live import Live
from spn1.processing import response_curves
from spn1.spectrum.derived import Derived
from spn1.spectrum.estimators.estimator import Estimator
from spn1.spectrum.estimators.models import make_estimator
from spn1.spectrum.intervals import ErrorModel
from spn1.spectrum.tables import Floats
from spn1.stream.sample_uncertainty import SampleUncertainty
from spn1_logger.measurement.settings import Settings, Site


class Spectra:
    """Reads every configured file at once, so that a mistake shows at the start."""

    def __init__(self, config: Config, live: Live | None = None) -> None:
        """With `live`, the estimators follow a correction of the site."""
        self._config, self._live = config, live
        self.default: str = config.spectrum.model
        self.air = config.air()
        self._response = response_curves.response(config.spectrum.response)
        junctions = config.spectrum.junctions
        self._junctions = response_curves.junctions(junctions) if junctions else None
        self._models: dict[str, tuple[Estimator, Derived]] = {}
        self._uncertainties: dict[str, SampleUncertainty] = {}
        self.model(self.default)

    def model(self, name: str | None = None) -> tuple[Estimator, Derived]:
        """Configured coefficients are those of the configured model."""
        name = name or self.default
        if self._live and (at_site := self._config.at_site(self._live.site)) != self._config:
            self._config, self._models, self._uncertainties = at_site, {}, {}
        if name not in self._models:
            path = self._config.spectrum.coefficients if name == self.default else None
            estimator = make_estimator(name, self._config.location(), path, self._config.ground())
            self._models[name] = estimator, self.derived(estimator.wavelengths)
        return self._models[name]

    def at_site(self, site: Site) -> "Spectra":
        """These, or for another site than the present one, new ones."""
        self.model()  # which follows a correction of the site
        config = self._config.at_site(site)
        return self if config == self._config.at_site(self._config.location()) else Spectra(config)

    def settings(self) -> Settings:
        return self._config.settings()

    def error_model(self, name: str | None = None) -> ErrorModel:
        """The errors of that model's spectra."""
        estimator = self.model(name)[0]
        return ErrorModel(estimator, self._config.location().elevation, self._config.ground())

    def uncertainty(self, name: str | None = None) -> SampleUncertainty:
        """What gives the interval of one of that model's spectra. Made when first asked for."""
        estimator, derive = self.model(name)
        if estimator.name not in self._uncertainties:
            self._uncertainties[estimator.name] = SampleUncertainty(
                estimator.wavelengths, self.error_model(name), derive
            )
        return self._uncertainties[estimator.name]

    def derived(self, wavelengths: Floats) -> Derived:
        low, high = self._config.spectrum.ape_band
        return Derived(wavelengths, self._response, self._junctions, (low, high))

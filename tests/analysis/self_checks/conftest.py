import pytest

import planted_faults
from spn1_logger.measurement.settings import Site
from support.outside import measured


@pytest.fixture(scope="session")
def lyngby():
    return planted_faults.lyngby(measured("irradiance/lyngby_2017-06_1min.csv.gz"))


@pytest.fixture(scope="session")
def month():
    return planted_faults.season(Site(47, 8, 400), "2026-05-01", 30, seed=1)


@pytest.fixture(scope="session")
def spring():
    return planted_faults.season(Site(40, 0, 200), "2026-02-01", 120, seed=1)

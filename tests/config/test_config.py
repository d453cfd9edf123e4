import re

import pytest

from spn1 import config
from spn1.config.template import render
from spn1.errors import Spn1Error
from spn1_logger.dates import from_date

SITE = "[site]\nlatitude = 55\nlongitude = 12\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "station.toml").write_text(text, encoding)
    return config.load(tmp_path / "station.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_example_in_the_template_is_valid_and_every_key_is_there(tmp_path, encoding):
    text = re.sub(r"^# (\w+ = |\[\[)", r"\1", render(config.Config({})), flags=re.MULTILINE)
    loaded = load(tmp_path, text, encoding)
    assert loaded.values.keys() == config.KEYS.keys()
    assert loaded["station.data"] == str(tmp_path / "data")
    assert loaded.settings().calibrations == ((from_date(2026, 6, 1), 1, 1),)


def test_a_users_text_stays_text(tmp_path):
    name = 'Røf "3" \\ [site] # 屋上 🌞'
    assert load(tmp_path, render(config.Config({"station.name": name})))["station.name"] == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[site]\nlattitude = 5", "unknown key 'site.lattitude'. Did you mean 'latitude'?"),
        ("[site]\nlat = 5", "Did you mean 'latitude'?"),
        ("[site]\nport = 'x'", "It belongs under [instrument] or [board]."),
        ("latitude = 5", "It belongs under [site]."),
        ("[wether]", "Did you mean 'weather'?"),
        ("site = 5", "must be a section"),
        ("[site]\nlatitude = 91", "site.latitude must be a number from -90 to 90"),
        ("[site]\nlatitude = nan", "not nan"),
        ("[site]\nlatitude = '55'", "not '55'"),
        ("[site]\nlatitude = true", "not True"),
        ("[site]\nlatitude = 55,7", "not valid TOML"),
        ("[site]\ntimezone = 'Mars'", "time zone such as"),
        ("[instrument]\ninterval = 7", "divides a minute"),
        ("[instrument]\ncorrections = 'no'", "true or false"),
        ("[weather]\ntemp_air = [1, 2]", "list of twelve"),
        ("[weather]\ntemp_air = 288", "from -90 to 60 (°C)"),
        ("[http]\nlisten = '8080'", "HOST:PORT"),
        ("[calibration]\nghi = 1", "double brackets"),
        ("[[calibration]]\nghi = 1", "needs 'from'"),
        ("[[calibration]]\nfrom = '2026-01-01'\nghi = 1", "without quotes"),
        ("[[calibration]]\nfrom = 2026-01-01\nghi = 102", "from 0.5 to 2"),
        ("[[calibration]]\nfrom = 2026-01-01\nghi = 1\n" * 2, "two calibrations"),
        ("version = 2", "version must be 1"),
    ],
)
def test_a_mistake_is_named_with_its_mend(tmp_path, text, message):
    with pytest.raises(Spn1Error, match=re.escape(message)):
        load(tmp_path, text)


def test_options_override_the_file_and_are_checked(tmp_path):
    loaded = load(tmp_path, SITE)
    site = loaded.overridden({"site.latitude": 0.0, "site.longitude": None}).location()
    assert (site.latitude, site.longitude) == (0, 12)
    with pytest.raises(Spn1Error, match="--lon must be"):
        loaded.overridden({"site.longitude": 200.0})


def test_one_factor_scales_both(tmp_path):
    loaded = load(tmp_path, SITE + "[[calibration]]\nfrom = 2026-01-01T02:00:00+02:00\nghi = 1.03")
    assert loaded.calibrations == ((from_date(2026, 1, 1), 1.03, 1.03),)

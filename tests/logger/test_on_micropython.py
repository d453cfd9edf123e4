import json
import os
import subprocess
import sys

import pytest

from spn1.simulator.faults import Faults
from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Sky
from spn1.spectrum.coefficients import SHIPPED_CONVERSION, in_bands, load, save
from spn1.spectrum.ground import KINDS
from spn1_logger.measurement.settings import Settings, settings_to_record
from support.boards import GIVEN_AIR, board_spectrum
from support.outside import ROOT, program
from support.stations import LYNGBY, MIDSUMMER


def flattened(value):
    return [leaf for item in value for leaf in flattened(item)] if type(value) is list else [value]


@pytest.mark.parametrize("has_f", [True, False])
def test_micropython_gives_what_cpython_gives(tmp_path, has_f):
    times = [MIDSUMMER + 1800 * half_hour + s for half_hour in range(48) for s in range(58, 63)]
    lights = iter([Sky(LYNGBY).light(time) for time in times for _ in "SF"])
    faults = Faults({"torn": 0.05, "garbled": 0.05, "junk": 0.2, "silent": 0.03}, stuck={2})
    instrument = Instrument(lambda: next(lights), has_f, faults=faults)
    polls = [(t, {c: list(instrument.receive(c.encode()).data) for c in "RISF"}) for t in times]
    settings = Settings(LYNGBY, 1, True, ((times[99], 1.02, 1.05),), tuple(range(12)), (70,))
    case = tmp_path / "case.json"
    save(tmp_path / "bands", in_bands(load(SHIPPED_CONVERSION, "conversion")))
    given = [{"site.ground": kind} for kind in KINDS] + [GIVEN_AIR]
    spectra = [
        *(board_spectrum(values) for values in [{}, *given]),
        {"model": "allsky", "albedo": 0.3, "coefficients": None},  # an earlier board.json
        {"model": "oke", "coefficients": None},
        {"model": "conversion", "coefficients": str(tmp_path / "bands")},
    ]
    case.write_text(
        json.dumps({"spectra": spectra, "settings": settings_to_record(settings), "polls": polls})
    )

    def run(*interpreter):
        command = [*interpreter, ROOT / "tests/micropython/logger_tour.py", case]
        environment = os.environ | {"MICROPYPATH": str(ROOT / "logger")}
        lines = subprocess.check_output(command, env=environment).splitlines()
        return flattened([json.loads(line) for line in lines])

    expected = run(sys.executable)
    assert {"reply", "torn", "garbled", "silent", "simulated"} <= set(expected)
    assert run(program("micropython"), "-X", "heapsize=16M") == pytest.approx(expected, abs=1e-6)

import os
import subprocess
import sys
import sysconfig
import zipfile

from support.outside import ROOT


def test_the_wheel_holds_all_that_the_demo_needs(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    # -S keeps the editable install out of sight, so only the wheel's copy can be found.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    demo = [sys.executable, "-S", "-m", "spn1", "demo", "--duration", "4", "--http", "127.0.0.1:0"]
    output = subprocess.check_output(demo, cwd=tmp_path, env=os.environ | {"PYTHONPATH": path})
    assert b"1600 nm" in output
    assert (tmp_path / "site/spn1/stream/static/main.js").exists()
    assert (tmp_path / "site/spn1/stream/static/past/main.js").exists()
    assert (tmp_path / "site/spn1/firmware/spn1_board/app.py").exists()

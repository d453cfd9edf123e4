import subprocess

from spn1.board.firmware import build
from spn1.board.install import removal_script
from support.outside import program


def test_an_install_first_removes_the_modules_that_it_no_longer_has(tmp_path):
    files = build(tmp_path, None)
    stale, foreign = tmp_path / "lib/spn1_logger/allsky_tables.mpy", tmp_path / "lib/sdcard.mpy"
    stale.touch()
    foreign.touch()
    command = [program("micropython"), "-c", removal_script(tmp_path, files)]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {*files, foreign}

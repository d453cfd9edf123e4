"""The released code, out of this repository's history, to write data that must go on opening."""

import io
import os
import subprocess
import sys
import tarfile

import pytest

from support.outside import ROOT, program

RELEASE = "ddf595b"


class Released:
    def __init__(self, folder):
        git = [program("git"), "-C", ROOT, "archive", RELEASE, "host", "logger", "firmware"]
        result = subprocess.run(git, capture_output=True)
        if result.returncode:
            pytest.skip(f"this copy lacks commit {RELEASE}")
        with tarfile.open(fileobj=io.BytesIO(result.stdout)) as archive:
            archive.extractall(folder, filter="data")
        self._environment = os.environ | {"PYTHONPATH": f"{folder}/host{os.pathsep}{folder}/logger"}

    def python(self, *arguments):
        command = [sys.executable, *map(str, arguments)]
        result = subprocess.run(command, env=self._environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr

    def spn1(self, *arguments):
        self.python("-m", "spn1", *arguments)

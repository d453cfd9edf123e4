"""Running `spn1` as a user does."""

import csv
import json
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request

SPN1 = [sys.executable, "-m", "spn1"]
SITE = ["--lat", "55.791", "--lon", "12.525"]


def spn1(*arguments, **options):
    command = [*SPN1, *map(str, arguments)]
    options.setdefault("input", "")
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


def succeeds(*arguments, **options):
    result = spn1(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result


def refusal(*arguments, **options):
    """The one message with which the command fails."""
    result = spn1(*arguments, **options)
    assert result.returncode != 0
    assert len(result.stderr.splitlines()) == 1, result.stderr
    return result.stderr


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


class Background:
    def __init__(self, arguments, log):
        self._log = log
        with log.open("w") as file:
            command = [*SPN1, *map(str, arguments)]
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=file, stderr=file, cwd=log.parent
            )

    def output(self):
        return self._log.read_text()

    def wait_for(self, pattern):
        def found():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.output())
            assert match or not ended, self.output()
            return match

        return eventually(found)

    def url(self):
        return self.wait_for(r"Dashboard: (http\S+)")[1]

    def type(self, line):
        self.process.stdin.write(line.encode() + b"\n")
        self.process.stdin.flush()

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)


def open_url(url, **options):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        return opener.open(urllib.request.Request(url, **options), timeout=30)
    except urllib.error.HTTPError as error:
        return error


def get_json(url):
    with open_url(url) as response:
        return response.status, json.load(response)


def events(response, parse=json.loads):
    return (parse(line[6:]) for line in response if line.startswith(b"data: "))


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def exported(data, kind, *options):
    path = data.parent / f"{data.name}-{kind}.csv"
    succeeds("export", kind, "--data", data, "-o", path, *options)
    return read_rows(path)

"""Takes the README's picture of the dashboard: `python tools/picture.py docs/dashboard.png`.

It runs the demo and opens it in Chromium. It knows nothing of the page's markup.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
PAST_SECONDS = 15  # for the demo to fill in its past, before the page is opened
LIVE_SECONDS = 10  # for the page to draw, and to receive some readings


@contextmanager
def running_demo() -> Iterator[str]:
    """Yields the dashboard's address."""
    command = [sys.executable, "-m", "spn1", "demo", "--no-browser", "--http", "127.0.0.1:0"]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "demo.log"
        with log.open("wb") as output, subprocess.Popen(command, stdout=output) as demo:
            try:
                time.sleep(PAST_SECONDS)
                address = re.search(rb"Dashboard: (http\S+)", log.read_bytes())
                if not address or demo.poll() is not None:
                    sys.exit("The demo did not start.")
                yield address[1].decode()
            finally:
                demo.terminate()


def screenshot(chromium: str, url: str, width: int, height: int) -> bytes:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": width, "height": height}, color_scheme="dark")
        errors: list[Exception] = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(url)
        page.wait_for_timeout(1000 * LIVE_SECONDS)
        if errors:
            sys.exit(f"The dashboard's script failed: {errors[0]}")
        return page.screenshot(full_page=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--width", type=int, default=1400, help="in pixels")
    parser.add_argument("--height", type=int, default=800, help="in pixels, at least")
    options = parser.parse_args()
    chromium = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not chromium:
        sys.exit(f"This needs one of these on the PATH: {', '.join(BROWSERS)}.")
    with running_demo() as url:
        options.output.write_bytes(screenshot(chromium, url, options.width, options.height))
    print(f"Wrote {options.output}, {options.output.stat().st_size // 1024} KiB.")


if __name__ == "__main__":
    main()

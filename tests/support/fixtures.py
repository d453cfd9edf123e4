import pytest

from support.outside import program
from support.processes import Background
from support.released import Released


@pytest.fixture
def start(tmp_path):
    """Starts `spn1` in the background, and kills it after the test."""
    started = []

    def start(*arguments):
        started.append(Background(arguments, tmp_path / f"process-{len(started)}.log"))
        return started[-1]

    yield start
    for background in started:
        background.process.kill()
        background.process.wait()


@pytest.fixture
def page():
    """A Chromium page on which any script error fails the test."""
    from playwright.sync_api import sync_playwright

    chromium = program("chromium", "chromium-browser", "google-chrome")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        page = browser.new_page(viewport={"width": 1600, "height": 900})
        errors = []
        page.on("pageerror", errors.append)
        yield page
        browser.close()
    assert errors == []


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    return Released(tmp_path_factory.mktemp("released"))

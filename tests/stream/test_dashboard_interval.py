"""The 90% interval on the dashboard, in a real browser."""

import math

import pytest
from playwright.sync_api import expect

from support.processes import get_json
from support.served import served
from support.stations import MIDSUMMER, NOON, s_reply

expect.set_options(timeout=20_000)


@pytest.mark.parametrize("width", [1400, 360])
def test_the_band_and_the_half_widths_are_those_of_the_document(page, tmp_path, width):
    page.set_viewport_size({"width": width, "height": 800})
    with served(tmp_path, values={"spectrum.junctions": "triple"}) as station:
        station.reply(NOON, s_reply(400, 390))
        spectrum = get_json(station.url.rstrip("/") + "/api/latest")[1]["spectrum"]
        page.goto(station.url)
        expect(page.get_by_text("90% interval")).to_be_visible()
        ppfd, half_width = (spectrum["derived"][name] for name in ("ppfd", "ppfd_uncertainty"))
        words = f"{ppfd:.0f} ± {math.ceil(half_width)} µmol/m²/s"
        expect(page.locator("#derived .ppfd dd")).to_have_text(words)
        expect(page.locator("#derived .half-width")).to_have_count(7)
        assert page.evaluate("document.documentElement.scrollWidth") == width

        band, live = page.evaluate(
            "['interval', 'live-spectrum'].map((i) => document.getElementById(i).getAttribute('d'))"
        )
        outline, floor = live.split("H")[0].split("V")
        ends, middles = heights(band), heights(outline)
        at_450 = (ends[-101] - ends[100]) / 2 / (float(floor) - middles[100])
        assert at_450 == pytest.approx(spectrum["uncertainty"]["relative"][10], abs=0.003)

        station.reply(NOON + 1, s_reply(0, 0))
        expect(page.locator("#derived .ppfd dd")).to_have_text("0.0 ± ? µmol/m²/s")
        expect(page.locator("#interval")).to_have_attribute("d", "")
        station.reply(MIDSUMMER + 23 * 3600, s_reply(1, 1))
        expect(page.get_by_text("90% interval")).to_be_hidden()


def heights(path):
    """The y of each point of an SVG path, in pixels from the top."""
    return [float(point.split(",")[1]) for point in path.replace("h0", "").strip("MZ").split("L")]

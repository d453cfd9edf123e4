import re
from urllib.parse import urlsplit

from playwright.sync_api import expect

from spn1.journal import entries
from spn1.journal.entries import Entry
from support.served import served
from support.stations import IDENTITY, MIDSUMMER, NOON, WORKED_DETECTORS, f_reply, replies, s_reply

expect.set_options(timeout=20_000)


def test_day_a_fault_and_night(page, tmp_path):
    name = "<img src=x onerror=alert(1)> roof"
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    with served(tmp_path, values={"station.name": name}) as station:
        station.feed(replies(range(NOON - 3600, NOON, 10)))
        station.reply(NOON, f_reply())
        page.goto(station.url)
        expect(page.locator("#name")).to_have_text(name)
        expect(page.locator("#ghi")).to_have_text("797")
        expect(page.locator("#live-spectrum")).to_be_visible()
        expect(page.locator("#day-ghi")).to_have_attribute("d", re.compile("(L[^L]+){58}"))
        expect(page.locator("#detectors .value")).to_have_text(
            [f"{v:.0f}" for v in WORKED_DETECTORS]
        )
        expect(page.locator("#spectrum-note")).to_contain_text("assumed")
        expect(page.locator("#link")).to_have_text("Answering")
        expect(page.locator("#age")).to_contain_text("s ago")
        expect(page.locator("#origin")).to_be_hidden()

        expect(page.locator("#derived .par")).to_contain_text("W/m²")
        page.select_option("#model", "conversion")
        expect(page.locator("#spectrum-note")).to_contain_text("MODELLED")

        station.feed([Entry(NOON, entries.IDENTITY, IDENTITY.replace(b"A106", b"SIMULATED"))])
        station.reply(NOON + 1, f_reply((0, *WORKED_DETECTORS[1:])))
        expect(page.locator("#flags")).to_contain_text("A detector reads nothing")
        expect(page.locator("#origin")).to_have_text("Simulated data")

        station.reply(MIDSUMMER + 23 * 3600, s_reply(1, 1))
        expect(page.locator("#no-spectrum")).to_contain_text("Night")
        expect(page.locator("#live-spectrum")).to_have_count(0)

        station.feed([entries.fault_entry(MIDSUMMER + 23 * 3600 + 1, "silent")])
        expect(page.locator("#link")).to_have_text("The instrument does not answer")
        expect(page.locator("#alert")).to_contain_text("No recent reading")
    assert all(url.startswith(station.url) for url in requests)


def test_on_a_phone_it_fits_and_survives_a_restart(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 740})
    with served(tmp_path) as station:
        station.reply(NOON, f_reply())
        page.goto(station.url)
        expect(page.locator("#live-spectrum")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("#spectrum").bounding_box()["height"] > 150
    expect(page.locator("#alert")).to_contain_text("has dropped")
    with served(tmp_path, urlsplit(station.url).netloc) as station:
        station.reply(NOON + 60, s_reply(321, 100))
        expect(page.locator("#ghi")).to_have_text("321")
        expect(page.locator("#alert")).to_be_hidden()

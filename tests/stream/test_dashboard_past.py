"""The past in a real browser: by mouse, keyboard and finger."""

import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from spn1.journal.corrections import log
from spn1.journal.corrections.kinds import TrueSite
from support.past import GAP, station_with_a_past, viewed
from support.processes import read_rows
from support.served import served
from support.stations import MIDSUMMER, NOON, exported_table, f_reply

expect.set_options(timeout=20_000)

ZONE = {"site.timezone": "Europe/Copenhagen"}
DAY = "past?view=day&date=2026-06-21"
FINDINGS = {
    "checked_at": "2026-06-25T03:00:00Z",
    "start": "2026-06-19T00:00:00Z",
    "end": "2026-06-25T00:00:00Z",
    "checks": {
        "clock": {
            "title": "Clock",
            "verdict": "fail",
            "summary": "It is <10> minutes ahead.",
            "advice": "Set it.",
            "commands": ["spn1 correct clock --shift -600"],
            "warnings": ["Few clear days."],
        },
        "level": {"title": "Level", "verdict": "pass", "summary": "The plate is level."},
    },
}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    data = station_with_a_past(tmp_path_factory.mktemp("past") / "data")
    log.add(data / "raw", TrueSite(55.791, 12.525, 60, MIDSUMMER + 60_000, MIDSUMMER + 63_600))
    return data


@pytest.fixture(scope="module")
def url(data):
    with viewed(data, values=ZONE, day="utc") as viewer:
        yield viewer.url


def opened(page, address):
    page.goto(address)
    expect(page.locator("#past[aria-busy=false]:not(:has(.pending))")).to_be_visible()


def place(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def point_at(page, hour):
    """The place on the screen of an hour of a UTC day that is shown whole."""
    page.locator("#chart").scroll_into_view_if_needed()
    lane, chart = (page.locator(name).first.bounding_box() for name in (".lane", "#chart"))
    return lane["x"] + lane["width"] * (hour + 1 / 120) / 24, chart["y"] + chart["height"] / 2


def test_a_day_by_mouse_with_its_marks_zoom_spectra_history_and_download(page, url, data):
    opened(page, url + DAY)
    sums = exported_table(data, "days", MIDSUMMER, MIDSUMMER + 1)
    expect(page.locator("#ghi_energy")).to_have_text(f"{sums['ghi_energy'][0]:.2f}")
    expect(page.locator("#cautions")).to_contain_text("Only 87.5% of this day")
    expect(page.locator("#day-kind")).to_contain_text(re.compile("UTC days.*02:00.*Copenhagen"))
    assert page.get_attribute("#series-ghi", "d").count("M") == 2  # no line across the gap
    gap, visit = (page.locator(f"#lane-{kind}").bounding_box() for kind in ("gap", "visit"))
    ends = gap["x"], gap["x"] + gap["width"], visit["x"]
    assert ends == pytest.approx([point_at(page, hour)[0] for hour in (9, 12, 14)], abs=2)
    expect(page.locator("#marks .visit p")).to_have_text("Visit: cleaning. <b>gulls</b> & co")
    expect(page.locator("#marks .correction")).to_contain_text("Correction 1: The site is")

    page.mouse.move(*point_at(page, 10))
    expect(page.locator("#readout")).to_contain_text("No data for 3 h")
    page.mouse.click(*point_at(page, 8))
    ghi = exported_table(data, "minutes", GAP[0] - 3600, GAP[0])["ghi"][0]
    expect(page.locator("#readout")).to_contain_text(f"10:00 UTC+2Global {ghi:.0f} W/m²")
    expect(page.locator("#spectrum-a")).to_be_visible()
    expect(page.locator("#spectrum-note")).to_contain_text("An estimate")
    row = {k: v[0] for k, v in exported_table(data, "minutes", GAP[0] - 3600, GAP[0]).items()}
    expect(page.locator("#moments")).to_contain_text(
        f"{row['ghi']:.0f}, {row['dhi']:.0f} W/m²Height of the sun{90 - row['zenith']:.1f}°"
    )
    expect(page.locator("#spectrum-note")).to_contain_text(f"{row['precipitable_water']:.1f} cm")
    assert page.get_attribute("#interval", "d")
    page.click("#compare")
    page.mouse.click(*point_at(page, 18))
    expect(page.locator("#spectrum-b")).to_be_visible()

    page.mouse.move(*point_at(page, 13))
    page.mouse.down()
    page.mouse.move(*point_at(page, 15), steps=3)
    page.mouse.up()
    zoomed = place(page)
    assert (zoomed["a"], zoomed["b"]) == ("2026-06-21T08:00Z", "2026-06-21T18:00Z")
    assert (zoomed["from"][:15], zoomed["to"][:15]) == ("2026-06-21T13:0", "2026-06-21T15:0")
    span = page.inner_text("#download-span")
    page.reload()
    expect(page.locator("#moments th.second")).to_have_text("B: 21 Jun 2026, 20:00 UTC+2")
    expect(page.locator("#download-span")).to_have_text(span)
    with page.expect_download() as download:
        page.click("#download-csv")
    rows = read_rows(download.value.path())
    assert rows[0]["time"][:16] == zoomed["from"][:16] and 119 <= len(rows) <= 121

    page.go_back()
    expect(page.locator("#zoom-reset")).to_be_disabled()
    page.go_back()
    expect(page.locator("#spectrum-b")).to_have_count(0)
    page.go_forward()
    expect(page.locator("#spectrum-b")).to_be_visible()


def test_the_time_after_the_records_end_is_not_called_a_gap(page, url):
    opened(page, url + "?view=day&date=2026-06-24")
    expect(page.locator("#cautions")).to_contain_text(
        "The record ends on 25 Jun 2026, 00:00 UTC+2, so the sums count only 91.6% of this day."
    )
    opened(page, url + "?view=month&date=2026-06-24")
    days = page.locator("#marks .gap a")
    expect(days).to_have_text(["21 Jun 2026", "22 Jun 2026", "23 Jun 2026"])


def test_the_figures_of_a_year_are_the_exported_ones(page, url, data):
    energies = exported_table(data, "days")["ghi_energy"]
    opened(page, url + "?view=year&date=2026-06-20&a=2026-06-20T08:05Z")
    expect(page.locator("#calendar h3", has_text="June")).to_contain_text(f"≥{sum(energies):.1f}")
    expect(page.locator("[data-date='2026-06-20'] b")).to_have_text(f"{energies[1]:.2f}")
    expect(page.locator("#marks .gap summary")).to_have_text("3 days with gaps, 28 h in all")
    page.locator("#chart").press("ArrowUp")
    start = MIDSUMMER - 86400 + 8 * 3600 + 600
    mean = exported_table(data, "minutes", start, start + 600)["ghi"].mean()
    expect(page.locator("#readout")).to_contain_text(f"Global {mean:.0f} W/m²")
    expect(page.locator("#readout")).to_contain_text(f"{energies[1]:.2f} kWh/m², from 100%")


def test_from_the_year_to_a_moment_by_keyboard_alone(page, url):
    def tab_to(selector):
        for _ in range(30):
            page.keyboard.press("Tab")
            if page.evaluate(f"document.activeElement.matches('{selector}')"):
                return expect(page.locator(":focus")).to_have_css("outline-style", "solid")
        pytest.fail(f"The Tab key does not reach {selector}")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    opened(page, url + "?view=year&date=2026-06-24")
    expect(page.locator(".cell")).to_have_count(365)
    for date, state in (
        ("20", "cell bright"),
        ("21", "cell partial bright"),
        ("23", "cell missing"),
    ):
        expect(page.locator(f"[data-date='2026-06-{date}']")).to_have_class(state)
    # In the picture, the night is painted and a gap is not. 21 June is day 171, and 10:00 step 60.
    opacity = "(step) => picture.getContext('2d').getImageData(171, 143 - step, 1, 1).data[3]"
    assert [page.evaluate(opacity, step) for step in (0, 60, 80)] == [255, 0, 255]

    tab_to(".cell")
    press("ArrowLeft", "ArrowLeft", "ArrowLeft")
    expect(page.locator("#calendar-readout")).to_contain_text(
        re.compile("21 June.*At least.*87.5%")
    )
    press("Enter")
    expect(page.locator("#title")).to_have_text(re.compile("Sunday,? 21 June 2026"))
    expect(page.locator("#series-ghi")).to_be_visible()
    tab_to("#chart")
    press("Home", *["Shift+ArrowRight"] * 6, "ArrowRight", "Enter", "End", "Shift+Enter")
    assert (place(page)["a"], place(page)["b"]) == ("2026-06-21T06:01Z", "2026-06-21T23:59Z")
    expect(page.locator("#moments")).to_contain_text("The sun is down")
    press("+", "+")
    assert place(page)["from"] == "2026-06-21T18:00Z"
    press("0")
    assert "from" not in place(page)
    tab_to("#spectrum-chart")
    press("ArrowRight", "Shift+ArrowRight")
    expect(page.locator("#spectrum-readout")).to_contain_text(re.compile(r"600 nmA 0\.\d+ ± \d+%"))

    opened(page, url + "?view=month&date=2026-06-21&a=2026-06-20T08:05Z")
    tab_to("#chart")
    press("ArrowRight", "Shift+ArrowUp", "ArrowUp")
    expect(page.locator("#readout")).to_contain_text("21 Jun 2026, 11:10 UTC+2Global missing")


def test_on_a_phone_by_finger(page, url):
    size = {"width": 360, "height": 740}
    phone = page.context.browser.new_page(viewport=size, has_touch=True, is_mobile=True)
    errors = []
    phone.on("pageerror", lambda error: errors.append(error))
    opened(phone, url)
    assert place(phone) == {"view": "day", "date": "2026-06-24"}
    for view in ("year", "month", "week"):
        phone.tap(f"[data-view={view}]")
        expect(phone.locator(f"#calendar.{view}")).to_be_visible()
        assert phone.evaluate("document.documentElement.scrollWidth") == 360
    phone.tap("#earlier")
    phone.tap("[data-date='2026-06-21']")
    expect(phone.locator("#calendar-panel")).to_be_hidden()
    phone.touchscreen.tap(*point_at(phone, 15))
    expect(phone.locator("#spectrum-a")).to_be_visible()
    picked, screen = place(phone), phone.context.new_cdp_session(phone)

    def touch(*steps):
        for number, points in enumerate([*steps, []]):
            kind = "touchEnd" if not points else "touchMove" if number else "touchStart"
            fingers = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(points)]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

    at = {hour: point_at(phone, hour + 0.5) for hour in (3, 6, 9, 15, 21)}
    touch([at[15]], [at[9]], [at[6]])
    expect(phone.locator("#readout")).to_contain_text(re.compile(r"08:[23]\d UTC\+2Global \d+"))
    assert place(phone) == picked
    touch([at[9], at[15]], [at[6], at[21]], [at[3], at[21]])
    expect(phone).to_have_url(re.compile("from=2026-06-21T08:.*to=2026-06-21T16:"))
    assert phone.evaluate("document.documentElement.scrollWidth") == 360
    assert errors == []


def test_a_daemons_pages_with_nothing_stored_a_bad_link_findings_and_themes(page, tmp_path):
    complaints = []
    page.on("console", lambda message: complaints.append(message.text))
    page.emulate_media(color_scheme="dark")
    with served(tmp_path) as station:
        opened(page, station.url + "past?view=year&date=2024-02-29&a=noon")
        expect(page.locator("#cautions")).to_have_text("Nothing has been recorded yet.")
        expect(page.locator("#alert")).to_contain_text("passed over: a.")
        expect(page.locator(".cell.outside")).to_have_count(366)
        expect(page.locator("#ghi_energy")).to_have_text("–")
        expect(page.locator("#checks-note")).to_have_text("Not checked yet.")
        page.click("#later")
        assert place(page)["date"] == "2025-02-28"

        body = page.locator("body")
        expect(body).to_have_css("background-color", "rgb(11, 15, 20)")
        page.emulate_media(color_scheme="light")
        expect(body).to_have_css("background-color", "rgb(238, 241, 245)")
        page.select_option("#theme", "dark")
        station.reply(NOON, f_reply())
        station.live.findings = FINDINGS
        page.get_by_role("link", name="Now").click()
        expect(page.locator("#ghi")).to_have_text("797")
        expect(body).to_have_css("background-color", "rgb(11, 15, 20)")
        notice = page.locator("#failed-checks")
        expect(notice).to_have_text("A check fails: Clock. It is <10> minutes ahead.")
        expect(page.locator("#checks .fail code")).to_have_text("spn1 correct clock --shift -600")
        expect(page.locator("#checks .pass")).to_contain_text("The plate is level.")
        assert not [text for text in complaints if "Content Security Policy" in text]

        opened(page, station.url + DAY)
    page.click("#later")  # another day's numbers must not stay under the new title
    expect(page.locator("#alert")).to_contain_text("does not answer")
    expect(page.locator(".totals")).to_be_hidden()

// The page of the past: follows its address, and has the other modules draw what that asks for.

import { followChecks } from "../checks.js";
import { byId, getJson, say } from "../dom.js";
import { showName } from "../panels.js";
import { addressOf, movedTo, readAddress } from "./address.js";
import { showCalendar } from "./calendar.js";
import { clockOf, isDate, isoDate, shifted, titleOf } from "./dates.js";
import { showDownload } from "./download.js";
import { Explorer } from "./explorer.js";
import { listen } from "./gestures.js";
import { listMarks } from "./marks.js";
import { hasRows, keyOf, loadPeriod } from "./period.js";
import { drawSpectra, showSpectra } from "./spectra.js";
import { showTotals } from "./totals.js";

const REFRESH_MS = 60e3; // a station may be adding minutes, or taking a correction
const RETRY_MS = 5e3;

const explorer = new Explorer(go);
let place = null;
let loaded = null; // the station, record, clock and period, with the period's key
let loading = null; // to abort the requests under way
let timer = null;
let picksSecond = false;

const isBusy = () => byId("past").getAttribute("aria-busy") === "true";

function go(changes) {
  const address = addressOf({ ...place, ...changes });
  if (address !== addressOf(place)) history.pushState(null, "", address);
  follow();
}

function follow() {
  const address = readAddress();
  place = address.place;
  say("alert", address.unsound.length ? `The link has a part that makes no sense, and is passed over: ${address.unsound.join(", ")}.` : "");
  if (place.date) showControls();
  if (place.date && loaded?.key === keyOf(place) && !isBusy()) return show();
  byId("past").setAttribute("aria-busy", true);
  load();
}

async function load() {
  loading?.abort();
  clearTimeout(timer);
  const { signal } = (loading = new AbortController());
  try {
    const recordToCome = getJson("api/past", signal);
    if (!place.date) {
      const { opening_date: date } = await recordToCome;
      place.date = date ?? isoDate(Date.now());
      history.replaceState(null, "", addressOf(place)); // so that the link still means this day tomorrow
    }
    const key = keyOf(place);
    const [station, record, period] = await Promise.all([getJson("api/station", signal), recordToCome, loadPeriod(place, recordToCome, signal)]);
    if (signal.aborted) return;
    const content = JSON.stringify([key, station, record.first_date, record.last_date, period.days, period.marks, period.cautions]);
    const isNews = content !== loaded?.content || isBusy();
    loaded = { station, record, clock: clockOf(station.timezone), period, key, content };
    byId("past").setAttribute("aria-busy", false);
    byId("past").classList.remove("failed");
    if (!readAddress().unsound.length) say("alert", "");
    if (isNews) show(true); // else the focus and any selection are left alone
    timer = setTimeout(load, period.days.some((day) => day.pending) ? 50 : REFRESH_MS);
  } catch (error) {
    if (signal.aborted) return;
    // Another period's numbers must not stand under this one's title.
    if (!place.date || loaded?.key !== keyOf(place)) {
      byId("past").classList.add("failed");
      loaded = null;
    }
    say("alert", `${error.message} Trying again…`);
    timer = setTimeout(load, RETRY_MS);
  }
}

function linkTo(link, view, date) {
  link.setAttribute("aria-disabled", !isDate(date));
  link.href = addressOf(isDate(date) ? movedTo(place, view, date) : place);
}

function showControls() {
  const { view, date } = place;
  say("title", titleOf(view, date));
  for (const link of byId("views").children) {
    linkTo(link, link.dataset.view, date);
    if (link.dataset.view === view) link.setAttribute("aria-current", "true");
    else link.removeAttribute("aria-current");
  }
  for (const [id, steps, word] of [["earlier", -1, "Previous"], ["later", 1, "Next"]]) {
    linkTo(byId(id), view, shifted(view, date, steps));
    byId(id).setAttribute("aria-label", `${word} ${view}`);
  }
  linkTo(byId("latest"), view, loaded?.record[loaded.record.live ? "last_date" : "opening_date"] ?? "");
  if (byId("date").value !== date) byId("date").value = date;
  byId("show").value = place.show;
  picksSecond &&= place.a !== null;
  byId("compare").setAttribute("aria-pressed", picksSecond);
  byId("compare").textContent = picksSecond ? "Now pick moment B" : "Lay another over it";
  byId("compare").setAttribute("aria-disabled", place.a === null);
  byId("unpick").setAttribute("aria-disabled", place.a === null && place.b === null);
}

function show(isNews = false) {
  const { station, record, clock, period } = loaded;
  const isSeries = hasRows(place.view);
  document.title = `${titleOf(place.view, place.date)} · ${station.name}`;
  showName(station);
  showControls();
  byId("pages").hidden = !record.live;
  say("chart-title", isSeries ? "Irradiance, W/m²" : `Irradiance by date and hour of the ${record.day === "utc" ? "UTC" : record.day} day`);
  byId("series-legend").hidden = !isSeries;
  byId("picture-legend").hidden = isSeries;
  showTotals(period, record, station, clock);
  showCalendar(period, place);
  explorer.show(period, place, clock);
  listMarks(period, place, clock);
  showDownload(period, explorer.range, clock);
  showSpectra(place, { station, record, clock }, isNews);
}

// The page's own links are followed without loading it anew.
byId("past").addEventListener("click", (event) => {
  const address = event.target.closest("a")?.getAttribute("href");
  if (!address?.startsWith("?") || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  // A link in the calendar or among the marks is about to vanish, and the focus with it.
  if (event.target.closest("#calendar, #marks")) byId("title").focus();
  if (address !== location.search) history.pushState(null, "", address);
  follow();
});
addEventListener("popstate", follow);

byId("date").onchange = ({ target }) => isDate(target.value) && go(movedTo(place, place.view, target.value));
byId("show").onchange = ({ target }) => go({ show: target.value });
byId("download-kind").onchange = () => loaded && showDownload(loaded.period, explorer.range, loaded.clock);
byId("unpick").onclick = () => place.date && go({ a: null, b: null });
byId("compare").onclick = () => {
  picksSecond = !picksSecond;
  if (place.date) showControls();
};
listen(explorer, (time, isSecond) => {
  const name = place.a !== null && (isSecond || picksSecond) ? "b" : "a";
  picksSecond = false;
  go({ [name]: time });
});

new ResizeObserver(() => explorer.chart && explorer.draw()).observe(byId("chart"));
new ResizeObserver(drawSpectra).observe(byId("spectrum-chart"));
follow();
followChecks();

// The links that download what the chart shows.

import { byId, getJson, say } from "../dom.js";
import { addDays, isoTime, shortDate } from "./dates.js";
import { marksIn } from "./marks.js";

const links = [byId("download-csv"), byId("download-netcdf")];

function note(words, isBad = false) {
  byId("download-note").textContent = words;
  byId("download-note").classList.toggle("bad", isBad);
}

export function showDownload(period, [start, end], clock) {
  const kind = byId("download-kind").value;
  const dates = marksIn(period.days, start, end).map((day) => day.date);
  const span = kind === "days" ? `start=${dates[0]}&end=${addDays(dates.at(-1), 1)}` : `start=${isoTime(start)}&end=${isoTime(end)}`;
  const dateWords = [...new Set([dates[0], dates.at(-1)])].map(shortDate).join(" to ");
  say("download-span", kind === "days" ? dateWords : clock.span(start, end));
  for (const link of links) link.href = `api/past/download?kind=${kind}&format=${link.dataset.format}&${span}`;
}

// A browser would not show why a download is refused, so the station is asked first.
for (const link of links) {
  link.onclick = async (event) => {
    event.preventDefault();
    try {
      await getJson(`${link.href}&dry_run`);
    } catch (error) {
      return note(error.message, true);
    }
    Object.assign(document.createElement("a"), { href: link.href, download: "" }).click();
    note("The download starts once the station has begun the file. Its times are in UTC.");
  };
}

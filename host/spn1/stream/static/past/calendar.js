// A week, a month or a year as a calendar, in which each day links to its own page.

import { byId, element, holding, say } from "../dom.js";
import { addressOf, movedTo } from "./address.js";
import { longDate, monthName, weekday } from "./dates.js";
import { COMPLETE, completenessOf, dayWords, totalOf } from "./totals.js";

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const MOVES = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -7, ArrowDown: 7, Home: -Infinity, End: Infinity };

const calendar = byId("calendar");
const cells = () => [...calendar.querySelectorAll(".cell")];

function cell(day, top, place) {
  const energy = day.sums?.ghi_energy ?? null;
  const link = holding("a", "cell", element("span", "", Number(day.date.slice(8))));
  Object.assign(link, { href: addressOf(movedTo(place, "day", day.date)), tabIndex: -1 });
  link.dataset.date = day.date;
  link.setAttribute("aria-label", `${longDate(day.date)}: ${dayWords(day)}`);
  if (energy === null) {
    link.classList.add(day.pending ? "pending" : day.isOutside ? "outside" : "missing");
    return link;
  }
  const isPartial = day.sums.completeness < COMPLETE;
  link.classList.toggle("partial", isPartial);
  link.classList.toggle("bright", energy / top > 0.52);
  link.style.setProperty("--energy", Math.min(energy / top, 1));
  link.style.setProperty("--recorded", day.sums.completeness);
  link.append(element("b", "", `${isPartial ? "≥" : ""}${energy.toFixed(2)}`));
  return link;
}

function grid(days, top, place, headings) {
  const links = days.map((day) => cell(day, top, place));
  links[0].style.gridColumnStart = weekday(days[0].date) + 1;
  return holding("div", "days", ...headings.map((name) => element("span", "weekday quiet", name)), ...links);
}

function month(days, top, place) {
  const { date } = days[0];
  const link = Object.assign(element("a", "", monthName(date)), { href: addressOf(movedTo(place, "month", date)), tabIndex: -1 });
  const energy = days.some((day) => day.pending) ? null : totalOf(days, "ghi_energy");
  const total = energy === null ? "" : `${completenessOf(days) < COMPLETE ? "≥" : ""}${energy.toFixed(1)}`;
  return holding("div", "", holding("h3", "", link, element("span", "quiet", total)), grid(days, top, place, []));
}

export function showCalendar({ view, days }, place) {
  byId("calendar-panel").hidden = view === "day";
  if (view === "day") return calendar.replaceChildren();
  const focused = calendar.contains(document.activeElement) && document.activeElement.dataset.date;
  const top = Math.max(1, Math.ceil(Math.max(...days.map((day) => day.sums?.ghi_energy ?? 0))));
  say("calendar-top", String(top));
  calendar.className = view;
  if (view === "year") {
    const firsts = days.filter((day) => day.date.endsWith("-01"));
    const sameMonth = (first) => days.filter((day) => day.date.startsWith(first.date.slice(0, 7)));
    calendar.replaceChildren(...firsts.map((first) => month(sameMonth(first), top, place)));
  } else calendar.replaceChildren(grid(days, top, place, WEEKDAYS));
  // The whole calendar is one stop of the Tab key, and the arrows move within it.
  const current = cells().find((each) => each.dataset.date === (focused || place.date)) ?? cells()[0];
  current.tabIndex = 0;
  if (focused) current.focus({ preventScroll: true });
  else say("calendar-readout", "Choose a day to open it.");
}

calendar.addEventListener("keydown", (event) => {
  const all = cells();
  const from = all.indexOf(event.target);
  if (from < 0 || !(event.key in MOVES) || event.altKey || event.metaKey) return;
  event.preventDefault();
  const to = all[Math.min(Math.max(from + MOVES[event.key], 0), all.length - 1)];
  for (const each of all) each.tabIndex = each === to ? 0 : -1;
  to.focus();
});

for (const type of ["pointerover", "focusin"]) {
  calendar.addEventListener(type, (event) => {
    const words = event.target.closest(".cell")?.getAttribute("aria-label");
    if (words) say("calendar-readout", words);
  });
}

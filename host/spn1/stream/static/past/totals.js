// The period's sums, and what must be said beside them.

import { byId, counted, say } from "../dom.js";
import { ORIGINS, placeWords } from "../panels.js";
import { shortDate } from "./dates.js";
import { withinRecord } from "./marks.js";

export const COMPLETE = 0.99; // below this share, a day's energy is marked as too low

const sum = (values) => values.reduce((total, value) => total + value, 0);
// Rounded down, so that only a whole record reads as 100.
const percent = (share) => (share > 0 && share < 0.001 ? "<0.1" : String(Math.floor(share * 1000 + 1e-6) / 10));

// Null if no day has that column.
export function totalOf(days, name) {
  const known = days.map((day) => day.sums?.[name] ?? null).filter((value) => value !== null);
  return known.length ? sum(known) : null;
}

export function completenessOf(days) {
  return sum(days.map((day) => (day.sums?.completeness ?? 0) * day.period)) / sum(days.map((day) => day.period));
}

export function dayWords({ sums, pending }) {
  if (pending) return "Not read yet.";
  if ((sums?.ghi_energy ?? null) === null) return "No data.";
  const energy = `${sums.ghi_energy.toFixed(2)} kWh/m²`;
  const recorded = `${percent(sums.completeness)}% of the day`;
  return sums.completeness < COMPLETE ? `At least ${energy}: only ${recorded} was recorded.` : `${energy}, from ${recorded}.`;
}

function dayKindWords({ day, day_zone: zone, day_longitude: longitude }, period, clock) {
  const kinds = {
    solar: () => `Days are solar days, from mean solar midnight at ${Math.abs(longitude)}° ${longitude < 0 ? "W" : "E"}`,
    utc: () => "Days are UTC days, from midnight in UTC",
    local: () => `Days are local days, from midnight in ${zone}`,
  };
  const words = `${kinds[day]()}, which is ${clock.time(period.start)} by the clock. Clock times are in ${clock.name}.`;
  // As in Samoa, which keeps the date of the other side of the date line.
  const [{ date, start, end }] = period.days;
  const isOtherDate = day === "solar" && clock.dayOfMonth((start + end) / 2) !== Number(date.slice(8));
  return isOtherDate ? `${words} The date of a solar day is a day off the clock's date here.` : words;
}

// A day that is not over yet is short too, but has lost nothing.
function shortfallWords(period, record, clock) {
  const share = completenessOf(period.days);
  const part = `${percent(share)}% of this ${period.view}`;
  const [first, last] = withinRecord(period, record);
  const hasLosses = share * (period.end - period.start) < COMPLETE * (last - first);
  if (hasLosses) return `Only ${part} was recorded, and the sums count only that part.`;
  const limits = [first > period.start && `begins on ${clock.moment(first)}`, last < period.end && `ends on ${clock.moment(last)}`];
  return `The record ${record.live ? "so far " : ""}${limits.filter(Boolean).join(" and ")}, so the sums count only ${part}.`;
}

function cautionsOf(period, record, station, clock) {
  const { view, days, cautions, details } = period;
  const [pending, recorded] = [days.filter((day) => day.pending), days.filter((day) => day.sums)];
  if (pending.length) return [`Still reading ${counted(pending.length, "day")}.`, ...cautions];
  if (!record.start) return ["Nothing has been recorded yet.", ...cautions];
  if (!recorded.length) {
    return [`There is no data for this ${view}. The record runs from ${shortDate(record.first_date)} to ${shortDate(record.last_date)}.`, ...cautions];
  }
  const words = [];
  if (completenessOf(days) < COMPLETE) words.push(shortfallWords(period, record, clock));
  const without = recorded.filter((day) => day.sums.dhi_energy === null && day.sums.ghi_energy !== null).length;
  if (without === recorded.length) words.push(`Diffuse is missing for all or much of this ${view}, so the sums that need it are not known.`);
  else if (without) words.push(`Diffuse is missing for all or much of ${counted(without, "day")}, so the sums that need it are too low.`);
  const elsewhere = details?.find((day) => day.rows.offset.length && placeWords(day.site) !== placeWords(station));
  if (elsewhere) words.push(`On ${shortDate(elsewhere.date)} the station stood at ${placeWords(elsewhere.site)}.`);
  return [...words, ...cautions];
}

export function showTotals(period, record, station, clock) {
  const { days } = period;
  const isPending = days.some((day) => day.pending); // a part of a sum must not pass for the whole
  for (const name of ["ghi_energy", "dhi_energy", "dni_energy", "sunshine_hours"]) {
    const total = totalOf(days, name);
    const decimals = name === "sunshine_hours" || total >= 100 ? 1 : 2;
    say(name, total === null || isPending ? "–" : total.toFixed(decimals));
  }
  say("completeness", isPending ? "–" : percent(completenessOf(days)));
  byId("completeness").classList.toggle("short", completenessOf(days) < COMPLETE);
  say("cautions", cautionsOf(period, record, station, clock).join(" "));
  say("day-kind", dayKindWords(record, period, clock));
  const origins = new Set(days.map((day) => ORIGINS[day.sums?.origin]).filter(Boolean));
  say("origin", [...origins].join(", "));
}

// Fetches a period from the station, and puts it into the form that the page draws.

import { getJson } from "../dom.js";
import { periodOf } from "./dates.js";
import { marksOfDays, marksOfRows } from "./marks.js";

export const hasRows = (view) => view === "day" || view === "week"; // the others have a picture

// Two places with the same key need the same data.
export function keyOf({ view, date, show }) {
  return [view, periodOf(view, date).start, hasRows(view) ? "" : show].join();
}

function rowsOf({ start, rows }) {
  const midnight = Date.parse(start);
  return rows.offset.map((offset, i) => ({
    start: midnight + offset * 1e3,
    end: midnight + (offset + Math.max(rows.period[i], rows.seconds[i])) * 1e3,
    isInstant: !rows.period[i],
    seconds: rows.seconds[i],
    ghi: rows.ghi[i],
    dhi: rows.dhi[i],
    dni: rows.dni[i],
    flags: rows.qc_failed[i].split(" ").filter(Boolean),
  }));
}

// `recordToCome` is a promise of /api/past, so that the two requests can run side by side.
export async function loadPeriod({ view, date, show }, recordToCome, signal) {
  const query = new URLSearchParams({ ...periodOf(view, date), ...(hasRows(view) ? {} : { course: show }) });
  const [found, record] = await Promise.all([getJson(`api/past/days?${query}`, signal), recordToCome]);
  const days = found.days.map((day) => ({
    ...day,
    start: Date.parse(day.time),
    end: Date.parse(day.time) + day.period * 1e3,
    isOutside: !day.sums && !(day.date >= record.first_date && day.date <= record.last_date),
  }));
  const period = { view, show, days, start: days[0].start, end: days.at(-1).end, step: found.step_seconds * 1e3 };
  period.cautions = found.cautions;
  period.marks = found.marks.map(({ start, end, ...mark }) => ({
    ...mark,
    start: start ? Date.parse(start) : -Infinity,
    end: end ? Date.parse(end) : Infinity,
  }));
  if (!hasRows(view)) {
    period.marks.push(...marksOfDays(days, record));
    return period;
  }
  period.details = await Promise.all(days.map((day) => getJson(`api/past/day?date=${day.date}`, signal)));
  period.rows = period.details.flatMap(rowsOf);
  period.marks = period.marks.concat(marksOfRows(period, record));
  return period;
}

// Dates, which are text such as "2026-06-21", and times, which are milliseconds since 1970.

export const MINUTE = 60e3;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export const isoDate = (time) => new Date(time).toISOString().slice(0, 10);
export const isoTime = (time) => new Date(time).toISOString().replace(/(:00)?\.\d+Z/, "Z");
export const addDays = (date, days) => isoDate(Date.parse(date) + days * DAY);
export const weekday = (date) => (new Date(date).getUTCDay() + 6) % 7; // 0 is Monday

export function isDate(text) {
  const time = Date.parse(text);
  return /^\d{4}-\d\d-\d\d$/.test(text) && text >= "1900-01-08" && text <= "2198-12-24" && !isNaN(time) && isoDate(time) === text;
}

// The same day of a later month, or that month's last.
function addMonths(date, months) {
  const [year, month, day] = date.split("-").map(Number);
  return isoDate(Math.min(Date.UTC(year, month - 1 + months, day), Date.UTC(year, month + months, 0)));
}

// The date that lies `steps` days, weeks, months or years on.
export function shifted(view, date, steps) {
  if (view === "day" || view === "week") return addDays(date, view === "day" ? steps : 7 * steps);
  return addMonths(date, view === "month" ? steps : 12 * steps);
}

// The first date of the period that holds a date, and the first after it.
export function periodOf(view, date) {
  const firsts = { day: date, week: addDays(date, -weekday(date)), month: `${date.slice(0, 7)}-01`, year: `${date.slice(0, 4)}-01-01` };
  return { start: firsts[view], end: shifted(view, firsts[view], 1) };
}

function formatter(options, timeZone = "UTC") {
  const format = new Intl.DateTimeFormat("en-GB", { ...options, timeZone });
  return (dateOrTime) => format.format(new Date(dateOrTime));
}

export const longDate = formatter({ weekday: "long", day: "numeric", month: "long", year: "numeric" });
export const shortDate = formatter({ day: "numeric", month: "short", year: "numeric" });
export const dayAndMonth = formatter({ day: "numeric", month: "short" });
export const monthName = formatter({ month: "long" });

export function titleOf(view, date) {
  const { start, end } = periodOf(view, date);
  if (view === "day") return longDate(date);
  if (view === "week") return `${dayAndMonth(start)} to ${shortDate(addDays(end, -1))}`;
  return view === "month" ? `${monthName(date)} ${date.slice(0, 4)}` : date.slice(0, 4);
}

// Times as the clocks of a zone show them.
export function clockOf(zone) {
  const time = formatter({ hour: "2-digit", minute: "2-digit" }, zone);
  const date = formatter({ day: "numeric", month: "short", year: "numeric" }, zone);
  const offsets = new Intl.DateTimeFormat("en-GB", { timeZone: zone, timeZoneName: "shortOffset" });
  // With each time, since an hour comes twice when summer time ends.
  const offset = (at) => offsets.formatToParts(at).at(-1).value.replace("GMT", "UTC").replace(/\+0$/, "");
  return {
    name: zone.startsWith("Etc/GMT") ? offset(0) : zone,
    time,
    dayOfMonth: (at) => Number(formatter({ day: "numeric" }, zone)(at)),
    day: formatter({ weekday: "short", day: "numeric" }, zone),
    moment: (at) => `${date(at)}, ${time(at)} ${offset(at)}`,
    span(start, end) {
      const isOneDate = date(start) === date(end) && offset(start) === offset(end);
      if (isOneDate) return `${date(start)}, ${time(start)} to ${time(end)} ${offset(end)}`;
      return `${this.moment(start)} to ${this.moment(end)}`;
    },
  };
}

export function duration(milliseconds) {
  const minutes = Math.round(milliseconds / MINUTE);
  if (minutes < 60) return minutes ? `${minutes} min` : `${Math.round(milliseconds / 1e3)} s`;
  if (minutes >= 72 * 60) return `${(milliseconds / DAY).toFixed(1)} days`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

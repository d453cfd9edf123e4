// What the page shows is all in its address, so a link, Back and a reload bring it back.
//
// A place has the `view` and a `date` in its period; the zoom `from` and `to`; the picked moments
// `a` and `b`; and which irradiance the picture is to `show`.

import { isDate, isoTime } from "./dates.js";

const VIEWS = ["day", "week", "month", "year"];
const TIMES = ["from", "to", "a", "b"];

// The place in the address, and the names of its parts that make no sense and are passed over.
export function readAddress() {
  const query = new URLSearchParams(location.search);
  const unsound = [];
  const part = (name, isSound, otherwise) => {
    if (!query.has(name)) return otherwise;
    if (isSound(query.get(name))) return query.get(name);
    unsound.push(name);
    return otherwise;
  };
  const place = {
    view: part("view", (text) => VIEWS.includes(text), "day"),
    date: part("date", isDate, null),
    show: part("show", (text) => ["ghi", "dhi", "dni"].includes(text), "ghi"),
  };
  for (const name of TIMES) {
    // Without a zone, a link would show another moment to someone abroad.
    const text = part(name, (time) => /^\d{4}-.*T.*(Z|[+-]\d\d:\d\d)$/.test(time) && !isNaN(Date.parse(time)), null);
    place[name] = text && Date.parse(text);
  }
  return { place, unsound };
}

export function addressOf(place) {
  const parts = [`view=${place.view}`, `date=${place.date}`];
  if (place.show !== "ghi") parts.push(`show=${place.show}`);
  for (const name of TIMES) if (place[name] !== null) parts.push(`${name}=${isoTime(place[name])}`);
  return `?${parts.join("&")}`;
}

// Another period. The picked moments stay, so that two days can be compared.
export const movedTo = (place, view, date) => ({ ...place, view, date, from: null, to: null });

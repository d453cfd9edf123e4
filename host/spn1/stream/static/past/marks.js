// Gaps, flags, visits and corrections: as spans of time, in lanes under a chart, and as a list.

import { byId, counted, element, holding } from "../dom.js";
import { add, textHeight } from "../plot.js";
import { addressOf, movedTo } from "./address.js";
import { HOUR, MINUTE, duration, shortDate } from "./dates.js";

const LANES = { gap: "gaps", flag: "flags", visit: "visits", correction: "corr." };
const LANE_HEIGHT = 0.8; // text heights
const MOST_LISTED = 200; // of one kind

// Whether time is missing between two rows. A logger's stamps may wander by a part of its step.
export const isApart = (before, after) => after.start - before.end > (before.end - before.start) / 2;

// The time before the record's first row, and after its last, is no gap.
export const withinRecord = ({ start, end }, record) => [Math.max(start, Date.parse(record.start)), Math.min(end, Date.parse(record.end))];

export function marksOfRows({ rows, start, end }, record) {
  const marks = [];
  const addGap = (from, to) => to > from && marks.push({ kind: "gap", start: from, end: to, words: `No data for ${duration(to - from)}.` });
  const measured = rows.filter((row) => row.ghi !== null);
  const [first, last] = withinRecord({ start, end }, record);
  // A day's first and last row are those whose middle it holds, so they need not reach its ends.
  const slack = (row) => (row.end - row.start) / 2;
  if (!measured.length) addGap(first, last);
  measured.forEach((row, i) => {
    if (i === 0 && row.start - first > slack(row)) addGap(first, row.start);
    if (i > 0 && isApart(measured[i - 1], row)) addGap(measured[i - 1].end, row.start);
    if (i === measured.length - 1 && last - row.end > slack(row)) addGap(row.end, last);
  });
  const running = new Map(); // each test's latest mark
  for (const row of rows) {
    for (const test of row.flags) {
      if (running.get(test)?.end >= row.start) running.get(test).end = row.end;
      else {
        running.set(test, { kind: "flag", start: row.start, end: row.end, words: record.tests[test] ?? test });
        marks.push(running.get(test));
      }
    }
  }
  return marks;
}

// In a month or a year, a mark stands for all of a day's gaps or flags.
export function marksOfDays(days, record) {
  return days.flatMap(({ date, start, end, sums, isOutside, pending }) => {
    if (isOutside || pending) return [];
    const [first, last] = withinRecord({ start, end }, record);
    const lacking = last - first - (sums?.completeness ?? 0) * (end - start);
    const marks = [];
    if (lacking > 0.99 * MINUTE) marks.push({ kind: "gap", lacking, words: `No data for ${duration(lacking)} of this day.` });
    if (sums?.flagged_minutes) marks.push({ kind: "flag", words: `${counted(sums.flagged_minutes, "flagged minute")} on this day.` });
    return marks.map((mark) => ({ ...mark, date, start, end }));
  });
}

export const marksIn = (marks, start, end) => marks.filter((mark) => mark.start < end && start < mark.end);

const kindsOf = (marks) => Object.keys(LANES).filter((kind) => marks.some((mark) => mark.kind === kind));

// The text heights that the lanes need under the axis.
export const roomForLanes = (marks) => (marks.length ? 0.3 + kindsOf(marks).length * LANE_HEIGHT : 0);

// A rectangle for each mark, wide enough to be seen.
export function bands(marks, { x, left, right }, top, height) {
  const outlines = marks.map(({ start, end }) => {
    const [from, to] = [Math.max(x(start), left), Math.min(x(end), right)];
    return `M${from.toFixed(1)},${top}h${Math.max(to - from, 2).toFixed(1)}v${height}H${from.toFixed(1)}Z`;
  });
  return outlines.join("");
}

export function drawLanes(svg, plot, marks, [start, end]) {
  const em = textHeight();
  const shown = marksIn(marks, start, end);
  kindsOf(marks).forEach((kind, i) => {
    const [top, height] = [plot.bottom + (1.7 + i * LANE_HEIGHT) * em, 0.55 * em];
    add(svg, "text", { class: "lane-name", x: plot.left - 0.4 * em, y: top + height, "text-anchor": "end" }, LANES[kind]);
    add(svg, "rect", { class: "lane", x: plot.left, y: top, width: Math.max(plot.right - plot.left, 0), height });
    const own = shown.filter((mark) => mark.kind === kind);
    add(svg, "path", { id: `lane-${kind}`, class: `mark ${kind}`, d: bands(own, plot, top, height) });
  });
}

// A mark's time, as a link to its day, zoomed in on it.
function linkTo(mark, period, place, clock) {
  const [start, end] = [Math.max(mark.start, period.start), Math.min(mark.end, period.end)];
  const day = period.days.find((each) => start < each.end);
  const target = movedTo(place, "day", day.date);
  if (!mark.date && end <= day.end) Object.assign(target, { from: Math.max(start - HOUR / 2, day.start), to: Math.min(end + HOUR / 2, day.end) });
  const words = mark.date ? shortDate(mark.date) : clock.span(start, end);
  return Object.assign(element("a", "", words), { href: addressOf(target) });
}

const lengthOf = (marks) => duration(marks.reduce((sum, mark) => sum + (mark.lacking ?? mark.end - mark.start), 0));

// Where rows are shown, each test has a group of its own, under its words.
const isOfTest = (mark) => mark.kind === "flag" && !mark.date;

function summaryOf(marks) {
  const [{ kind, date, words }] = marks;
  if (isOfTest(marks[0])) return `Flagged for ${lengthOf(marks)}: ${words}`;
  const count = date ? `${counted(marks.length, "day")} with ${kind}s` : counted(marks.length, kind);
  return kind === "gap" ? `${count}, ${lengthOf(marks)} in all` : count;
}

export function listMarks(period, place, clock) {
  const wasOpen = new Map([...byId("marks").children].map((group) => [group.dataset.key, group.open]));
  const groups = new Map();
  for (const kind of kindsOf(period.marks)) {
    for (const mark of period.marks.filter((each) => each.kind === kind)) {
      const key = `${period.start} ${period.end} ${isOfTest(mark) ? mark.words : kind}`;
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key).push(mark);
    }
  }
  const lists = [...groups].map(([key, marks]) => {
    const items = marks.slice(0, MOST_LISTED).map((mark) => holding("li", "", linkTo(mark, period, place, clock), element("p", "", isOfTest(mark) ? "" : mark.words)));
    if (marks.length > MOST_LISTED) items.push(element("li", "quiet", `And ${marks.length - MOST_LISTED} more.`));
    const list = holding("details", marks[0].kind, holding("summary", "", element("i", "swatch"), summaryOf(marks)), holding("ul", "", ...items));
    list.dataset.key = key;
    list.open = wasOpen.get(key) ?? (marks.length <= 3 && !isOfTest(marks[0]));
    return list;
  });
  byId("marks").replaceChildren(...(lists.length ? lists : [element("p", "quiet", "None in this period.")]));
}

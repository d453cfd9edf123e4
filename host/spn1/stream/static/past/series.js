// A day or a week as lines. Like the picture, it returns what explorer.js needs of a chart.

import { COMPONENTS } from "../charts.js";
import { clamp, whole } from "../dom.js";
import { add, frame, roomyStep } from "../plot.js";
import { DAY, HOUR, MINUTE, duration } from "./dates.js";
import { bands, drawLanes, isApart, marksIn, roomForLanes } from "./marks.js";

export const NAMES = { ghi: "Global", dhi: "Diffuse", dni: "Direct normal" };
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880];

function timeTicks([start, end], pixels, clock) {
  const minutes = roomyStep(TICK_MINUTES, (end - start) / MINUTE, pixels, 4);
  const stride = (minutes % 15 ? 1 : 15) * MINUTE; // some zones are off UTC by a quarter of an hour
  const ticks = [];
  for (let time = Math.ceil(start / stride) * stride; time <= end; time += stride) {
    const [hour, minute] = clock.time(time).split(":").map(Number);
    if ((hour * 60 + minute) % minutes === 0) ticks.push([time, hour || minute ? clock.time(time) : clock.day(time)]);
  }
  return minutes > 1440 ? ticks.filter((_, i) => i % 2 === 0) : ticks;
}

const middleOf = (row) => (row.isInstant ? row.start : (row.start + row.end) / 2);

// A long mean is a level over its period, since nothing says how it went within. A gap breaks the line.
function pointsOf(rows, name) {
  return rows.flatMap((row, i) => {
    const times = !row.isInstant && row.end - row.start > 10 * MINUTE ? [row.start, row.end] : [middleOf(row)];
    const points = times.map((time) => [time, row[name]]);
    return i && isApart(rows[i - 1], row) ? [[row.start, null], ...points] : points;
  });
}

function clearPoints(details, name) {
  return details.flatMap(({ start, clear_sky: sky }) => sky[name].map((value, i) => [Date.parse(start) + i * sky.step_seconds * 1e3, value]));
}

function drawGaps(svg, plot, gaps) {
  const pattern = add(svg, "pattern", { id: "hatch", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" });
  add(pattern, "line", { class: "hatch", x1: 1, x2: 1, y1: 0, y2: 6 });
  add(svg, "path", { id: "gaps", fill: "url(#hatch)", d: bands(gaps, plot, plot.top, plot.bottom - plot.top) });
}

export function drawSeries(svg, period, range, clock) {
  const [start, end] = range;
  const rows = period.rows.filter((row) => row.end > start - HOUR && row.start < end + HOUR);
  const shown = marksIn(rows, start, end);
  const clear = clearPoints(period.details, "ghi").filter(([time]) => time >= start && time <= end);
  // A wild value, as of the direct beam near the horizon, must not flatten the rest.
  const heightOf = (row) => Math.min(Math.max(row.ghi, row.dhi, Math.min(row.dni, 1400)), 2500);
  const yMax = 1.05 * shown.reduce((most, row) => Math.max(most, heightOf(row)), Math.max(8, ...clear.map(([, value]) => value)));
  const ySteps = [2, 5, 10, 20, 50, 100, 200, 250, 500, 1000];
  const xTicks = (pixels) => timeTicks(range, pixels, clock);
  const plot = frame(svg, { xMin: start, xMax: end, yMax, ySteps, xTicks, below: roomForLanes(period.marks) });

  drawGaps(svg, plot, marksIn(period.marks, start, end).filter((mark) => mark.kind === "gap"));
  const size = { x: plot.left, y: 0, width: Math.max(plot.right - plot.left, 0), height: plot.bottom + 2 };
  add(add(svg, "clipPath", { id: "inside" }), "rect", size);
  const lines = add(svg, "g", { "clip-path": "url(#inside)", class: shown.length > 2 * size.width ? "dense" : "" });
  for (const name of end - start > 2 * DAY ? ["ghi"] : COMPONENTS) {
    add(lines, "path", { class: `line clear ${name}`, d: plot.path(clearPoints(period.details, name)) });
  }
  for (const name of COMPONENTS) add(lines, "path", { id: `series-${name}`, class: `line ${name}`, d: plot.path(pointsOf(rows, name)) });
  drawLanes(svg, plot, period.marks, range);
  return chartOf(plot, period, range, clock);
}

function chartOf(plot, period, [start, end], clock) {
  const { rows } = period;
  const rowAt = (time) => rows.findLast((row) => row.start <= time && time < row.end);
  const snap = (time) => rowAt(time)?.start ?? Math.floor(time / MINUTE) * MINUTE;
  const spanAt = (time) => rowAt(time) ?? { start: time, end: time + MINUTE };
  const timeAt = (px) => start + ((px - plot.left) / (plot.right - plot.left)) * (end - start);
  const perPixel = (end - start) / (plot.right - plot.left);
  return {
    ...plot,
    timeAt,
    momentAt: (px) => snap(clamp(timeAt(px), start, end - 1)),
    leastSpan: Math.min(10 * Math.max(MINUTE, rows[0]?.end - rows[0]?.start || 0), period.end - period.start),
    snapEdge: (time) => Math.round(time / MINUTE) * MINUTE,

    // The moment that an arrow key leads to.
    next(time, across, _, isFar) {
      const span = spanAt(time);
      const stride = isFar ? Math.max((end - start) / 24, span.end - span.start) : 0;
      const target = across > 0 ? Math.max(span.end, time + stride) : Math.min(span.start - 1, time - stride);
      return across ? snap(clamp(target, period.start, period.end - 1)) : time;
    },

    place(time) {
      const span = spanAt(time);
      const dots = COMPONENTS.filter((name) => (span[name] ?? null) !== null);
      return { x: plot.x(middleOf(span)), dots: dots.map((name) => [name, Math.max(plot.y(span[name]), plot.top)]) };
    },

    describe(time) {
      const [row, span] = [rowAt(time), spanAt(time)];
      // A mark that is narrower than the pointer must still be within its reach.
      const notes = [...new Set(marksIn(period.marks, span.start - perPixel, span.end + perPixel).map((mark) => mark.words))];
      if (!row) return { title: clock.moment(time), pairs: [], notes: notes.length ? notes : ["No data."] };
      const length = row.end - row.start;
      if (row.seconds * 1e3 < length) notes.unshift(`Readings stand for ${duration(row.seconds * 1e3)} of ${duration(length)}.`);
      const pairs = Object.entries(NAMES).map(([name, label]) => [label, row[name] === null ? "missing" : `${whole(row[name])} W/m²`, name]);
      return { title: length > MINUTE && !row.isInstant ? clock.span(row.start, row.end) : clock.moment(row.start), pairs, notes };
    },
  };
}

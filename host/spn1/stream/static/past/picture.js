// A month or a year as a picture: a column for each date, and the time of day upwards.

import { byId, clamp, say } from "../dom.js";
import { frame, roomyStep } from "../plot.js";
import { DAY, HOUR, MINUTE, dayAndMonth } from "./dates.js";
import { drawLanes, marksIn, roomForLanes } from "./marks.js";
import { NAMES } from "./series.js";
import { dayWords } from "./totals.js";

// From night to full sun, ever lighter, so that it also reads without colour.
const COLOURS = [[13, 20, 48], [40, 62, 138], [140, 82, 160], [229, 110, 84], [255, 190, 70], [255, 247, 200]];

function colourOf(share) {
  const place = clamp(share, 0, 1) * (COLOURS.length - 1);
  const below = Math.min(Math.floor(place), COLOURS.length - 2);
  return COLOURS[below].map((part, i) => part + (COLOURS[below + 1][i] - part) * (place - below));
}

const PALETTE = Array.from({ length: 256 }, (_, i) => [...colourOf(i / 255), 255]);

// What is missing stays clear, so the hatching behind the canvas shows.
function paint(canvas, days, steps, top) {
  Object.assign(canvas, { width: days.length, height: steps });
  const image = new ImageData(days.length, steps);
  days.forEach((day, column) => {
    day.course?.forEach((value, step) => {
      if (value === null) return;
      image.data.set(PALETTE[Math.round(255 * clamp(value / top, 0, 1))], 4 * ((steps - 1 - step) * days.length + column));
    });
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function dateTicks(days, pixels) {
  const step = roomyStep([1, 2, 5, 10, 30, 60, 90], days.length, pixels, days.length > 120 ? 3 : 4);
  const isTick = ({ date }) => {
    const [, month, day] = date.split("-").map(Number);
    return step < 30 ? (day - 1) % step === 0 && day + step <= 32 : day === 1 && (month - 1) % (step / 30) === 0;
  };
  const label = ({ date }) => (step < 30 ? dayAndMonth(date) : dayAndMonth(date).split(" ")[1]);
  return days.filter(isTick).map((day) => [(day.start + day.end) / 2, label(day)]);
}

export function drawPicture(svg, period, range, clock) {
  const days = marksIn(period.days, ...range);
  const hours = Math.max(...period.days.map((day) => day.period)) / 3600; // 25 when summer time ends
  const plot = frame(svg, {
    xMin: range[0],
    xMax: range[1],
    yMax: hours,
    ySteps: [3, 6, 12],
    yLabel: (hour) => `${hour} h`,
    xTicks: (pixels) => dateTicks(days, pixels),
    below: roomForLanes(period.marks),
  });
  const highest = period.days.reduce((most, day) => Math.max(most, ...(day.course ?? [])), 0);
  const top = clamp(Math.ceil(highest / 100) * 100, 100, 1400);
  const canvas = byId("picture");
  paint(canvas, days, Math.ceil((hours * HOUR) / period.step), top);
  const box = { left: plot.left, top: plot.top, width: plot.right - plot.left, height: plot.bottom - plot.top };
  for (const [name, pixels] of Object.entries(box)) canvas.style[name] = `${pixels}px`;
  byId("picture-ramp").style.background = `linear-gradient(to right, ${COLOURS.map((colour) => `rgb(${colour})`)})`;
  say("picture-top", `${top} W/m²`);
  drawLanes(svg, plot, period.marks, range);
  return chartOf(plot, period, range, hours, clock);
}

// A moment is the minute in the middle of a step.
function chartOf(plot, period, [start, end], hours, clock) {
  const { days, step } = period;
  const columnOf = (time) => Math.max(days.findLastIndex((day) => day.start <= time), 0);
  const stepOf = (time) => Math.floor((time - days[columnOf(time)].start) / step);
  const moment = (column, row) => {
    const day = days[clamp(column, 0, days.length - 1)];
    return day.start + (clamp(row, 0, Math.ceil((day.end - day.start) / step) - 1) + 0.5) * step;
  };
  const timeAt = (px) => start + ((px - plot.left) / (plot.right - plot.left)) * (end - start);
  return {
    ...plot,
    timeAt,
    momentAt(px, py = (plot.top + plot.bottom) / 2) {
      const sinceMidnight = ((plot.bottom - py) / (plot.bottom - plot.top)) * hours * HOUR;
      return moment(columnOf(clamp(timeAt(px), start, end - 1)), Math.floor(sinceMidnight / step));
    },
    leastSpan: 3 * DAY,
    snapEdge: (time) => (time + DAY / 2 >= period.end ? period.end : days[columnOf(time + DAY / 2)].start),
    next: (time, across, up, isFar) => moment(columnOf(time) + across * (isFar ? 7 : 1), stepOf(time) + up * (isFar ? 6 : 1)),

    place(time) {
      const day = days[columnOf(time)];
      return { x: plot.x((day.start + day.end) / 2), y: plot.y((time - day.start) / HOUR), dots: [] };
    },

    describe(time) {
      const day = days[columnOf(time)];
      const from = day.start + stepOf(time) * step;
      const value = day.course?.[stepOf(time)] ?? null;
      const words = value === null ? (day.pending ? "not read yet" : "missing") : `${value} W/m²`;
      const own = marksIn(period.marks, day.start, day.end).filter((mark) => mark.kind !== "gap");
      const notes = [`The mean of ${step / MINUTE} minutes. A spectrum is of the row in their middle.`, dayWords(day)];
      return { title: clock.moment(from), pairs: [[NAMES[period.show], words, period.show]], notes: [...notes, ...own.map((mark) => mark.words)] };
    },
  };
}

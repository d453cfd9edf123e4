// The main chart's cursor, picked moments and zoom, whichever of series.js and picture.js draws it.

import { byId, clamp, element, holding } from "../dom.js";
import { add, textHeight } from "../plot.js";
import { hasRows } from "./period.js";
import { drawPicture } from "./picture.js";
import { drawSeries } from "./series.js";

// A box of values beside a point `x` pixels into a chart, on the side that has more room.
export function showReadout(readout, x, { title, pairs, notes }) {
  readout.replaceChildren(
    element("b", "", title),
    ...pairs.map(([label, value, key]) => holding("p", "pair", element("span", `key ${key}`, `${label} `), element("b", "", `${value} `))),
    ...notes.slice(0, 6).map((words) => element("p", "quiet", words.length > 200 ? `${words.slice(0, 200)}…` : words)),
  );
  const [room, margin] = [readout.parentElement.clientWidth, textHeight()];
  const left = x < room / 2 ? x + margin : x - margin - readout.offsetWidth;
  readout.style.left = `${clamp(left, 0, room - readout.offsetWidth)}px`;
}

export class Explorer {
  chart = null;
  range = null; // the times that are shown
  cursor = null;
  #period = null;
  #place = null;
  #clock = null;
  #go = null;

  // `go` takes the changes to the page's place.
  constructor(go) {
    this.#go = go;
  }

  show(period, place, clock) {
    if (period.start !== this.#period?.start || period.end !== this.#period?.end) this.cursor = null;
    const isNew = period !== this.#period;
    [this.#period, this.#place, this.#clock] = [period, place, clock];
    const asked = [place.from ?? period.start, place.to ?? period.end];
    const isZoomed = asked[0] < asked[1] && !this.isWhole(asked);
    if (isNew || !isZoomed) this.draw([period.start, period.end]); // only a chart knows the edges that a zoom may have
    if (isZoomed) this.draw(this.fitted(asked));
    const [start, end] = this.range;
    const canNot = {
      "pan-earlier": start === period.start,
      "pan-later": end === period.end,
      "zoom-in": end - start <= this.chart.leastSpan,
      "zoom-out": this.isWhole(this.range),
      "zoom-reset": this.isWhole(this.range),
    };
    // Not `disabled`, which would take the focus from someone who has just used the button.
    for (const [id, isOff] of Object.entries(canNot)) byId(id).setAttribute("aria-disabled", isOff);
  }

  draw(range = this.range) {
    const isSeries = hasRows(this.#period.view);
    byId("picture").hidden = isSeries;
    byId("plot").classList.toggle("over-picture", !isSeries);
    this.range = range;
    this.chart = (isSeries ? drawSeries : drawPicture)(byId("plot"), this.#period, range, this.#clock);
    this.point(this.cursor);
  }

  isWhole([start, end]) {
    return start <= this.#period.start && end >= this.#period.end;
  }

  // The nearest range that lies within the period and is not too short.
  fitted([start, end]) {
    const { start: first, end: last } = this.#period;
    const length = clamp(end - start, this.chart.leastSpan, last - first);
    const from = clamp((start + end - length) / 2, first, last - length);
    return [from, from + length].map(this.chart.snapEdge);
  }

  zoomTo(range) {
    const fitted = this.fitted(range);
    const [from, to] = this.isWhole(fitted) ? [null, null] : fitted;
    this.#go({ from, to });
  }

  // Around the cursor, or else the picked moment, or else the middle.
  zoomBy(factor) {
    const [start, end] = this.range;
    const centre = [this.cursor, this.#place.a].find((time) => this.isShown(time)) ?? (start + end) / 2;
    this.zoomTo([centre - (centre - start) * factor, centre + (end - centre) * factor]);
  }

  showAll() {
    this.#go({ from: null, to: null });
  }

  panBy(share) {
    const [start, end] = this.range;
    this.zoomTo([start + share * (end - start), end + share * (end - start)]);
  }

  isShown(time) {
    return time !== null && time >= this.range[0] && time < this.range[1];
  }

  // Where the keyboard's cursor starts.
  firstMoment() {
    return this.isShown(this.#place.a) ? this.#place.a : this.chart.momentAt((this.chart.left + this.chart.right) / 2);
  }

  // Put the cursor on a moment, or with null take it away. `selection` is two x in pixels.
  point(time, selection = null) {
    const [svg, { top, bottom }] = [byId("cursor"), this.chart];
    this.cursor = time;
    svg.replaceChildren();
    for (const name of ["a", "b"]) if (this.isShown(this.#place[name])) this.#drawPick(svg, name);
    if (selection) {
      add(svg, "rect", { class: "selection", x: Math.min(...selection), width: Math.abs(selection[1] - selection[0]), y: top, height: bottom - top });
    }
    if (!this.isShown(time)) return byId("readout").replaceChildren();
    const { x, y, dots } = this.chart.place(time);
    if (y === undefined) add(svg, "line", { class: "pointer", x1: x, x2: x, y1: top, y2: bottom });
    else add(svg, "circle", { class: "ring", cx: x, cy: y, r: 5 });
    for (const [name, cy] of dots) add(svg, "circle", { class: `dot ${name}`, cx: x, cy, r: 4 });
    showReadout(byId("readout"), x, this.chart.describe(time));
  }

  #drawPick(svg, name) {
    const radius = 0.6 * textHeight();
    const { x, y } = this.chart.place(this.#place[name]);
    const [group, cy] = [add(svg, "g", { id: `pick-${name}`, class: "pick" }), y ?? radius];
    if (y === undefined) add(group, "line", { x1: x, x2: x, y1: cy, y2: this.chart.bottom });
    add(group, "circle", { cx: x, cy, r: radius });
    add(group, "text", { x, y: cy + 0.45 * radius }, name.toUpperCase());
  }
}

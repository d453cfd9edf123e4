// What the mouse, fingers, keys and zoom buttons do to the main chart.

import { byId, clamp } from "../dom.js";

const LEAST_DRAG = 6; // pixels; less is a click or a tap
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

// `pick(time, isSecond)` is told of a chosen moment.
export function listen(explorer, pick) {
  const area = byId("chart");
  followPointers(area, explorer, pick);
  followKeys(area, explorer, pick);
  const buttons = {
    "pan-earlier": () => explorer.panBy(-0.5),
    "pan-later": () => explorer.panBy(0.5),
    "zoom-in": () => explorer.zoomBy(0.5),
    "zoom-out": () => explorer.zoomBy(2),
    "zoom-reset": () => explorer.showAll(),
  };
  for (const [id, act] of Object.entries(buttons)) byId(id).onclick = () => explorer.chart && act();
}

// A mouse that drags selects a range. A finger that drags reads values, and two fingers zoom.
function followPointers(area, explorer, pick) {
  const pressed = new Map(); // for each pointer: where it went down, the time there, and where it is
  let hasMoved = false;
  let isPinch = false;

  function position(event) {
    const { left, top } = area.getBoundingClientRect();
    return [clamp(event.clientX - left, explorer.chart.left, explorer.chart.right), event.clientY - top];
  }

  // Keeps under each finger the time that it went down on.
  function pinch() {
    const [one, other] = [...pressed.values()].sort((a, b) => a.time - b.time);
    const perPixel = (other.time - one.time) / Math.max(other.x - one.x, 1);
    const { left, right } = explorer.chart;
    explorer.draw(explorer.fitted([left, right].map((edge) => one.time + (edge - one.x) * perPixel)));
  }

  area.onpointerdown = (event) => {
    if (!explorer.chart || event.button) return;
    const [x, y] = position(event);
    area.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, { firstX: x, x, time: explorer.chart.timeAt(x) });
    isPinch = hasMoved = pressed.size > 1;
    explorer.point(isPinch ? null : explorer.chart.momentAt(x, y));
  };

  area.onpointermove = (event) => {
    if (!explorer.chart) return;
    const [[x, y], press] = [position(event), pressed.get(event.pointerId)];
    if (press) {
      press.x = x;
      hasMoved ||= Math.abs(x - press.firstX) >= LEAST_DRAG;
    }
    if (pressed.size > 1) pinch();
    if (isPinch) return;
    const isSelecting = press && hasMoved && event.pointerType === "mouse";
    explorer.point(explorer.chart.momentAt(x, y), isSelecting ? [press.firstX, x] : null);
  };

  area.onpointerup = area.onpointercancel = (event) => {
    const press = pressed.get(event.pointerId);
    if (!pressed.delete(event.pointerId) || pressed.size) return;
    if (isPinch) explorer.zoomTo(explorer.range);
    else if (event.type === "pointercancel") explorer.point(null); // the page is being scrolled
    else if (!hasMoved) pick(explorer.cursor, event.shiftKey);
    else if (event.pointerType === "mouse") {
      explorer.point(null);
      const times = [press.time, explorer.chart.timeAt(press.x)];
      if (Math.abs(press.x - press.firstX) >= LEAST_DRAG) explorer.zoomTo([Math.min(...times), Math.max(...times)]);
    }
    isPinch = false;
  };

  // A finger's values stay when it lifts, since it hid a part of the chart.
  area.onpointerleave = (event) => explorer.chart && event.pointerType === "mouse" && explorer.point(null);
}

function followKeys(area, explorer, pick) {
  function moveTo(time) {
    explorer.point(time);
    if (explorer.isShown(time)) return;
    const half = (explorer.range[1] - explorer.range[0]) / 2;
    explorer.zoomTo([time - half, time + half]);
  }

  area.onkeydown = (event) => {
    const { chart } = explorer;
    if (!chart || event.ctrlKey || event.altKey || event.metaKey) return;
    const time = explorer.isShown(explorer.cursor) ? explorer.cursor : explorer.firstMoment();
    const actions = {
      Home: () => moveTo(chart.momentAt(chart.left, chart.place(time).y)),
      End: () => moveTo(chart.momentAt(chart.right, chart.place(time).y)),
      Enter: () => pick(time, event.shiftKey),
      " ": () => pick(time, event.shiftKey),
      "+": () => explorer.zoomBy(0.5),
      "=": () => explorer.zoomBy(0.5),
      "-": () => explorer.zoomBy(2),
      0: () => explorer.showAll(),
      Escape: () => explorer.point(null),
    };
    if (event.key in ARROWS) moveTo(chart.next(time, ...ARROWS[event.key], event.shiftKey));
    else if (Object.hasOwn(actions, event.key)) actions[event.key]();
    else return;
    event.preventDefault();
  };
  area.onfocus = () => explorer.chart && area.matches(":focus-visible") && explorer.point(explorer.firstMoment());
  area.onblur = () => explorer.chart && explorer.point(null);
}

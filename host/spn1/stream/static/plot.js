// Axes and paths in an SVG element, drawn at its real size so that text stays sharp.

export function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// The first of `steps` that leaves each label `room` text heights of space.
export function roomyStep(steps, span, pixels, room) {
  return steps.find((step) => (pixels * step) / span >= room * textHeight()) ?? steps.at(-1);
}

export function textHeight() {
  return parseFloat(getComputedStyle(document.documentElement).fontSize);
}

const shortNumber = (value) => Number(value.toPrecision(6));

// Clears the element and draws the grid. `xTicks(pixels)` gives [value, label] pairs. `below` is
// the room to leave under the axis, in text heights.
export function frame(svg, { xMin, xMax, yMax, ySteps, xTicks, yLabel = shortNumber, below = 0 }) {
  svg.replaceChildren();
  const { width, height } = svg.getBoundingClientRect();
  const em = textHeight();
  const [left, right, top, bottom] = [2.8 * em, width - 1.2 * em, 0.5 * em, height - (1.4 + below) * em];
  const x = (value) => left + ((value - xMin) / (xMax - xMin)) * (right - left);
  const y = (value) => bottom - (Math.max(value, 0) / yMax) * (bottom - top);

  const step = roomyStep(ySteps, yMax, bottom - top, 2.2);
  for (let i = 0; i * step <= yMax; i++) {
    const level = y(i * step);
    add(svg, "line", { class: "grid", x1: left, x2: right, y1: level, y2: level });
    add(svg, "text", { x: left - 0.4 * em, y: level + 0.3 * em, "text-anchor": "end" }, yLabel(i * step));
  }
  for (const [value, label] of xTicks(right - left)) {
    add(svg, "line", { class: "grid", x1: x(value), x2: x(value), y1: top, y2: bottom });
    add(svg, "text", { x: x(value), y: bottom + 1.2 * em, "text-anchor": "middle" }, label);
  }

  // A path through [x, y] points, broken at a missing value or a step in x above `gap`.
  function path(points, gap = Infinity) {
    let last = null;
    const moves = points.map(([px, py]) => {
      const joined = last !== null && px - last <= gap;
      last = py === null ? null : px;
      if (py === null) return "";
      const place = `${x(px).toFixed(1)},${y(py).toFixed(1)}`;
      return joined ? `L${place}` : `M${place}h0`;
    });
    return moves.join("");
  }
  return { x, y, path, left, right, top, bottom };
}

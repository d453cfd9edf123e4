// The spectrum and the day.

import { add, frame, roomyStep } from "./plot.js";

export const COMPONENTS = ["dni", "dhi", "ghi"]; // the last is drawn on top

function spectrumPoints({ start_nm, step_nm, irradiance }) {
  return irradiance.map((value, i) => [start_nm + i * step_nm, value]);
}

// The interval's ends at each wavelength: [nm, low, high], or nulls where it is unknown.
function intervalPoints(spectrum) {
  const { start_nm, step_nm, relative } = spectrum.uncertainty;
  return spectrumPoints(spectrum).map(([nm, value]) => {
    const share = relative[Math.min(Math.round((nm - start_nm) / step_nm), relative.length - 1)];
    return share === null ? [nm, null, null] : [nm, value * (1 - share), value * (1 + share)];
  });
}

// An outline for each stretch in which the interval is known.
function bandOutline(points, path) {
  const stretches = [[]];
  for (const point of points) {
    if (point[1] === null) stretches.push([]);
    else stretches.at(-1).push(point);
  }
  const outlines = stretches.filter((stretch) => stretch.length).map((stretch) => {
    const upper = stretch.map(([nm, , high]) => [nm, high]);
    const lower = stretch.map(([nm, low]) => [nm, low]).reverse();
    return `${path([...upper, ...lower])}Z`;
  });
  return outlines.join("");
}

export function highestOf(spectrum) {
  return Math.max(...spectrum.irradiance, ...intervalPoints(spectrum).map(([, , high]) => high));
}

// Axes over the wavelengths of the station's reference spectrum, up to `yMax` W/m²/nm.
export function spectrumFrame(svg, station, yMax, ySteps) {
  const reference = spectrumPoints(station.reference);
  const [xMin, xMax] = [reference[0][0], reference.at(-1)[0]];
  const plot = frame(svg, {
    xMin,
    xMax,
    yMax,
    ySteps,
    xTicks(pixels) {
      const step = roomyStep([100, 200, 400], xMax - xMin, pixels, 4.5);
      const ticks = [];
      for (let nm = 400; nm < xMax; nm += step) ticks.push([nm, ticks.length ? nm : `${nm} nm`]);
      return ticks;
    },
  });
  return { ...plot, xMin, xMax };
}

// A spectrum filled with the colours of its light, and its interval.
export function drawRainbow(svg, { x, y, path, xMin, xMax }, station, spectrum, id) {
  const span = { gradientUnits: "userSpaceOnUse", x1: x(xMin), x2: x(xMax) };
  const gradient = add(svg, "linearGradient", { id: "rainbow", ...span });
  for (const [nm, colour] of station.colours) {
    add(gradient, "stop", { offset: (nm - xMin) / (xMax - xMin), "stop-color": colour });
  }
  const outline = `${path(spectrumPoints(spectrum))}V${y(0)}H${x(spectrum.start_nm)}Z`;
  add(svg, "path", { id, d: outline, fill: "url(#rainbow)" });
  add(svg, "path", { id: "interval", d: bandOutline(intervalPoints(spectrum), path) });
}

// A spectrum as a line with its interval, to lie over another.
export function drawOverlaid(svg, { path }, spectrum, id) {
  add(svg, "path", { class: "band second", d: bandOutline(intervalPoints(spectrum), path) });
  add(svg, "path", { class: "line halo", d: path(spectrumPoints(spectrum)) });
  add(svg, "path", { id, class: "line second", d: path(spectrumPoints(spectrum)) });
}

export function drawSpectrum(svg, station, spectrum) {
  const peak = Math.max(1.7, spectrum ? highestOf(spectrum) : 0);
  const plot = spectrumFrame(svg, station, Math.ceil(peak * 4) / 4, [0.5, 1, 2, 5, 10]);
  if (spectrum) drawRainbow(svg, plot, station, spectrum, "live-spectrum");
  add(svg, "path", { class: "line reference", d: plot.path(spectrumPoints(station.reference)) });
}

export function drawDay(svg, station, clearSky, minutes) {
  const [xMin, xMax] = [Date.parse(clearSky.start), Date.parse(clearSky.end)];
  const measured = minutes.flatMap((minute) => COMPONENTS.map((name) => minute[name]));
  // A wild direct value near the horizon must not flatten the rest of the day.
  const peak = Math.min(1600, Math.max(100, ...clearSky.ghi, ...clearSky.dni, ...measured));
  const yMax = Math.ceil(peak / 100) * 100;
  const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "short", timeZone: station.timezone });
  const { x, y, path } = frame(svg, {
    xMin,
    xMax,
    yMax,
    ySteps: [50, 100, 200, 250, 500, 1000],
    xTicks(pixels) {
      const hours = roomyStep([1, 2, 3, 6], 24, pixels, 4);
      const quarter = 900e3; // some zones are off UTC by a quarter of an hour
      const ticks = [];
      for (let time = Math.ceil(xMin / quarter) * quarter; time <= xMax; time += quarter) {
        const label = clock.format(time);
        if (label.endsWith("00") && parseInt(label) % hours === 0) ticks.push([time, label]);
      }
      return ticks;
    },
  });

  for (const name of COMPONENTS) {
    const model = clearSky[name].map((value, i) => [xMin + i * clearSky.step_seconds * 1e3, value]);
    add(svg, "path", { class: `line clear ${name}`, d: path(model) });
  }
  for (const name of COMPONENTS) {
    const points = minutes.map((m) => [Date.parse(m.time) + 30e3, m[name] && Math.min(m[name], yMax)]);
    add(svg, "path", { id: `day-${name}`, class: `line ${name}`, d: path(points, 60e3) });
  }
  const marks = minutes.filter((m) => m.qc_failed).map((m) => `M${x(Date.parse(m.time))},${y(0)}h2v4h-2Z`);
  add(svg, "path", { class: "flagged", d: marks.join("") });
}

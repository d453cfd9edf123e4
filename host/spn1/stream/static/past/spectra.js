// The estimated spectra of the picked moments, A and B, and their numbers side by side.

import { drawOverlaid, drawRainbow, highestOf, spectrumFrame } from "../charts.js";
import { byId, clamp, element, getJson, holding, say, whole } from "../dom.js";
import { derivedQuantities } from "../panels.js";
import { add } from "../plot.js";
import { duration, isoTime } from "./dates.js";
import { showReadout } from "./explorer.js";

const area = byId("spectrum-chart");
let shown = { moments: [] }; // and the station, record and clock that they are shown with
let plot = null;
let wavelength = null; // under the pointer, in nm
let asked = null;

async function momentAt(time, letter) {
  const found = await getJson(`api/past/spectrum?time=${isoTime(time)}`).catch((error) => ({ trouble: error.message }));
  if (!found.trouble && !found.spectrum) {
    found.trouble = found.ghi === null ? "Global is missing, so there is no spectrum." : "The sun is down, so there is no spectrum.";
  }
  return { ...found, letter, at: found.time ? Date.parse(found.time) : time };
}

// Fetches only if the picks have changed, or if `isAfresh`.
export async function showSpectra({ a, b }, context, isAfresh) {
  const picks = [a, b].join();
  if (picks === asked && !isAfresh) return;
  asked = picks;
  const moments = await Promise.all(Object.entries({ A: a, B: b }).filter(([, time]) => time !== null).map(([letter, time]) => momentAt(time, letter)));
  if (picks !== asked) return;
  shown = { ...context, moments };
  const spectra = moments.filter((moment) => moment.spectrum);
  say("no-spectrum", spectra.length ? "" : (moments[0]?.trouble ?? "Pick a moment in the chart above to see its spectrum."));
  say("spectrum-note", spectra.length ? noteOn(spectra) : "");
  byId("interval-key").hidden = !spectra.length;
  showTable();
  drawSpectra();
}

function noteOn(moments) {
  const { model, basis } = moments[0].spectrum;
  const remarks = moments.map(({ letter, spectrum }) => {
    const words = [`${letter}: water vapour ${spectrum.precipitable_water.toFixed(1)} cm, ${spectrum.water_vapour}`];
    if (spectrum.dhi_assumed) words.push("diffuse assumed from global");
    if (spectrum.extrapolated) words.push("extrapolated beyond the fitted range");
    return `${words.join("; ")}.`;
  });
  return `An estimate from the broadband values, not a measurement. ${model}: ${basis}. ${remarks.join(" ")}`;
}

function showTable() {
  const { moments, station, record, clock } = shown;
  const lines = new Map(); // by label, the parts of each moment's cell
  moments.forEach((moment, column) => {
    const put = (label, parts) => lines.set(label, Object.assign(lines.get(label) ?? [], { [column]: parts }));
    if (moment.time) put("Global, diffuse", [`${whole(moment.ghi)}, ${whole(moment.dhi)} W/m²`]);
    if (moment.time) put("Height of the sun", [`${(90 - moment.zenith).toFixed(1)}°${moment.period > 60 ? " at the middle" : ""}`]);
    if (moment.period > 60) put("Mean over", [`${duration(moment.period * 1e3)} from then`]);
    for (const [, label, parts] of derivedQuantities(station, moment.spectrum?.derived ?? {})) put(label, parts);
    if (moment.qc_failed) put("Flags", [moment.qc_failed.split(" ").map((test) => record.tests[test] ?? test).join(" ")]);
    if (moment.trouble) put("Note", [moment.trouble]);
  });
  const heads = moments.map(({ letter, at }) => element("th", `key ${letter === "A" ? "first" : "second"}`, `${letter}: ${clock.moment(at)}`));
  const rows = [...lines].map(([label, cells]) => holding("tr", "", element("th", "", label), ...moments.map((_, i) => holding("td", "", ...(cells[i] ?? ["–"])))));
  byId("moments").replaceChildren(holding("thead", "", holding("tr", "", element("td", ""), ...heads)), holding("tbody", "", ...rows));
  byId("moments").hidden = !moments.length;
}

export function drawSpectra() {
  if (!shown.station) return;
  const svg = byId("spectrum");
  const moments = shown.moments.filter((moment) => moment.spectrum);
  const peak = moments.length ? Math.max(0.01, ...moments.map((moment) => highestOf(moment.spectrum))) : 1.5;
  plot = spectrumFrame(svg, shown.station, 1.05 * peak, [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]);
  for (const { letter, spectrum } of moments) {
    if (letter === "A") drawRainbow(svg, plot, shown.station, spectrum, "spectrum-a");
    else drawOverlaid(svg, plot, spectrum, "spectrum-b");
  }
  add(svg, "line", { id: "spectrum-pointer", class: "pointer", y1: plot.top, y2: plot.bottom });
  point(wavelength);
}

function valueAt({ start_nm: first, step_nm: step, irradiance, uncertainty }, nm) {
  const value = irradiance[Math.round((nm - first) / step)];
  if (value === undefined) return "–";
  const share = uncertainty.relative[Math.min(Math.round((nm - uncertainty.start_nm) / uncertainty.step_nm), uncertainty.relative.length - 1)];
  return `${value.toFixed(3)} ± ${share === null ? "?" : Math.ceil(100 * share)}%`;
}

function point(nm) {
  const moments = shown.moments.filter((moment) => moment.spectrum);
  if (!plot) return;
  wavelength = nm !== null && moments.length ? clamp(Math.round(nm), plot.xMin, plot.xMax) : null;
  const x = wavelength === null ? -10 : plot.x(wavelength);
  for (const name of ["x1", "x2"]) byId("spectrum-pointer").setAttribute(name, x);
  if (wavelength === null) return byId("spectrum-readout").replaceChildren();
  const pairs = moments.map(({ letter, spectrum }) => [letter, valueAt(spectrum, wavelength), "plain"]);
  showReadout(byId("spectrum-readout"), x, { title: `${wavelength} nm`, pairs, notes: [] });
}

area.onpointermove = area.onpointerdown = (event) => {
  if (!plot) return;
  const share = (event.clientX - area.getBoundingClientRect().left - plot.left) / (plot.right - plot.left);
  point(plot.xMin + share * (plot.xMax - plot.xMin));
};
area.onpointerleave = (event) => event.pointerType === "mouse" && point(null);
area.onblur = () => point(null);
area.onkeydown = (event) => {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!direction || event.altKey || event.metaKey) return;
  event.preventDefault();
  point(wavelength === null ? 550 : wavelength + direction * (event.shiftKey ? 50 : 1));
};
